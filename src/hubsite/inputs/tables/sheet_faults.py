"""The cells of an .xlsx sheet that hold an error, or a formula with no saved result.

Calamine reports both as empty, and an empty cell has a meaning in several tables.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from hubsite.inputs.tables.typed_cells import Unusable

# Each starts with fixed characters, for which a search is far faster than for a choice.
_SUSPECTS = [re.compile(sign) for sign in (rb"""t=["']e["']""", rb"<f[ >/]", rb":f[ >/]")]
_ERROR = "is an error value of the spreadsheet. Correct the cell or its formula."
_NO_RESULT = "is a formula with no saved result. Open the workbook in a spreadsheet and save it."


def faulty_cells(raw: bytes, title: str) -> dict[tuple[int, int], Unusable]:
    """By row and column, from 0. Other kinds of workbook give none."""
    content = _sheet_xml(raw, title)
    faults: dict[tuple[int, int], Unusable] = {}
    if not any(sign.search(content) for sign in _SUSPECTS):
        return faults
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element.iterfind("{*}c"):
            column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
            value, formula = cell.findtext("{*}v"), cell.findtext("{*}f")
            if cell.get("t") == "e":
                faults[row, column] = Unusable(value or "#ERROR", _ERROR)
            elif formula is not None and not value and cell.get("t") not in ("str", "inlineStr"):
                faults[row, column] = Unusable(f"={formula}", _NO_RESULT)
        element.clear()
    return faults


def _sheet_xml(raw: bytes, title: str) -> bytes:
    if not raw.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = {part.lower(): part for part in archive.namelist()}
        if "xl/workbook.xml" not in parts:
            return b""
        book, links = (
            ElementTree.fromstring(archive.read(parts[part]))
            for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        for sheet in book.iterfind(".//{*}sheet"):
            if sheet.get("name") == title:
                key = next(value for name, value in sheet.items() if name.endswith("}id"))
                path = posixpath.normpath(posixpath.join("/xl", targets[key]))[1:].lower()
                return archive.read(parts[path]) if path in parts else b""
    return b""


def _column(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
