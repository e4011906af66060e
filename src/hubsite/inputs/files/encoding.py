"""From bytes to characters: by the byte-order mark, else as UTF-8, else by a stated guess."""

import codecs
import re

from hubsite.errors import InputError

# The mark of UTF-32-LE begins with that of UTF-16-LE, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gb18030", "cp949", "cp950"]
_SAVE = "Save it again as CSV in UTF-8."


def decode(raw: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return _strictly(raw[len(mark) :], encoding, name), ()
    if b"\0" in raw:
        head = raw[:4096]
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
            return _strictly(raw, "utf-16-be" if even > odd else "utf-16-le", name), ()
        return raw.decode("latin-1"), ()  # binary, which the caller refuses
    try:
        return raw.decode(), ()
    except UnicodeDecodeError:
        encoding = _guess(raw, name)
    note = f"{name} is not UTF-8: read as {encoding}, a guess. If names look wrong, save as UTF-8."
    return _strictly(raw, encoding, name), (note,)


def _strictly(raw: bytes, encoding: str, name: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: This is not {encoding.upper()} text like the rest, so the "
            f"file is damaged or mixes encodings. {_SAVE}"
        ) from None


def _guess(raw: bytes, name: str) -> str:
    lines = [line for line in raw.splitlines() if not line.isascii()][:500]
    # Under a code page, the UTF-8 lines of a mixed file would spell their ids another way.
    if 3 * sum("\ufffd" not in line.decode(errors="replace") for line in lines) >= len(lines):
        return "utf-8"
    sample = b"\n".join(lines)[:100_000]
    if _looks_western(sample):
        return "cp1252"

    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    # Digits and separators say nothing of the language, and would count as noise.
    words = re.sub(rb"[\t ,;\"][\t ,;\"\d.-]*|\n[\t ,;\"\d.-]*", b" ", sample)
    best = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5).best()
    if best is None:
        raise InputError(f"{name}: The file is binary or in an unknown encoding. {_SAVE}")
    return best.encoding


def _looks_western(sample: bytes) -> bool:
    """Whether cp1252 gives only accents among plain letters, and signs apart from words.

    A few place names are too little for a statistical guess, and this page is the most common.
    """
    text = sample.decode("cp1252", "replace")
    return not re.search(r"\ufffd|[À-ÿ]{3}|[^\x00-\x7f]{4}|[^\W\d][£¥¯³¹¼½¾Ÿ][^\W\d]", text)
