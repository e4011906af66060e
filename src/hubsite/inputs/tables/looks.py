"""What a column seems to hold, where its header has no known role."""

import re

import numpy as np

from hubsite.inputs.tables.roles import header_words
from hubsite.runtime.cells import Cells

_COUNTING = {"n", "nb", "nr", "no", "num", "number", "of", "total", "tot", "count", "cnt", "sum"}
_COUNTED = re.compile(
    r"(patient|pupil|student|household|person|resident|inhabitant|customer|client|user|visit|order"
    r"|call|case|trip|job|worker|employee|dwelling|adult|senior|birth|incident)s"
    r"|people|children|population|pop|demand|weight|volume|hh|einwohner|habitants|poblacion"
)
_CODES = {"id", "ids", "code", "cd", "no", "nr", "key", "fips", "fp", "uid", "pk", "idx"}
_CODES |= {"zip", "plz", "insee", "ags", "ibge", "geocode", "tract", "tractce", "cod", "seq"}
_CODES |= {"postal", "vid", "fid", "oid", "statefp", "countyfp"}
_GLUED_CODE = re.compile(r"\w+(id|code|fips|fp)")
_NO_CODE = re.compile(r"(medic|prep|unp|p)?aid|(cov|(in)?val|hybr|liqu|flu|sol|rap|ac)id")
_MEASURES = {"area", "density", "income", "built", "rate", "ratio", "pct", "percent", "rank", "km"}
_MEASURES |= {"distance", "dist", "mean", "median", "avg", "average", "sqkm", "ha", "latitude"}


def counts_things(header: str) -> bool:
    """As ``n_patients``, ``Households 2021`` and ``count`` do, and ``Patients First`` does not."""
    words = [word for word in header_words(header) if not re.fullmatch(r"(19|20)\d\d", word)]
    rest = [word for word in words if word not in _COUNTING]
    if len(rest) != 1:
        return words in (["count"], ["cnt"])
    north = header.startswith("N ") and header.istitle()
    leads = words[0] in ("n", "num") and rest[0][-1] == "s" and not north
    says_so = leads or words[-1] in ("count", "cnt")
    return says_so or bool(_COUNTED.fullmatch(rest[0]))


def may_name_a_site(header: str) -> bool:
    """Of a header that `counts_things`: ``Seniors`` may, and ``seniors`` or ``N_SENIORS`` not."""
    return header.isalpha() and header[0].isupper() and len(header_words(header)) == 1


def is_measure(header: str) -> bool:
    """Whether the header is that of something that does not add up over places."""
    words = header_words(header)
    return words == ["age"] or not (_MEASURES.isdisjoint(words) or counts_things(header))


def names_codes(header: str) -> bool:
    """As ``ward_no`` does. The US census adds a year to such headers, as in ``ZCTA5CE10``."""
    words = _undated(header)
    coded = bool(words) and (words[-1] in _CODES or words[0] in ("id", "cd", "cod", "code", "zcta"))
    # But ``Site No 12`` is a site.
    return coded and not counts_things(header) and not re.search(r"[\W_]\d+$", header)


def _undated(header: str) -> list[str]:
    return header_words(re.sub(r"(?<=[A-Za-z]{2})[012]0$", "", header))


def holds_codes(header: str, cells: Cells) -> bool:
    """Whether numbers only tell the rows apart, or put them in groups."""
    sample, last = cells[:2000], "".join(_undated(header)[-1:])
    if counts_things(header) or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in sample):
        return False
    if names_codes(header):
        return True
    if any(len(cell) > 1 and cell[0] == "0" for cell in sample):
        return True
    values = np.array(sample, np.int64)
    if len(np.unique(values)) < len(values):
        return False
    counting = len(values) >= 8 and bool((np.diff(values) == 1).all())
    # Census codes share their leading digits.
    prefixed = len(values) >= 3 and 1000 * int(np.ptp(values)) < values.min() > 1e8
    return (
        counting or prefixed or bool(_GLUED_CODE.fullmatch(last) and not _NO_CODE.fullmatch(last))
    )
