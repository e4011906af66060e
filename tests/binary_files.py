"""Tiny archives, workbooks and PBF files, written byte by byte so that tests can falsify them."""

import io
import struct
import zipfile
import zlib

_PACKAGE = "http://schemas.openxmlformats.org"


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    """Of a protocol buffer."""
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def pbf_block(kind, content, size=None):
    blob = field(2, len(content) if size is None else size) + field(3, zlib.compress(content))
    header = field(1, kind) + field(3, len(blob))
    return len(header).to_bytes(4) + header + blob


PBF_HEADER = pbf_block(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes"))


def pbf_road():
    """The content of a block: three nodes, a bollard on the second, and a way through them."""
    words = [b"", b"highway", b"residential", b"maxspeed", b"30 mph", b"barrier", b"bollard"]
    steps = b"\2\2\2"  # 1, 2 and 3, as signed differences
    nodes = field(1, steps) + field(8, b"\0\0\0") + field(9, varint(20_000) * 3)
    way = field(1, 1) + field(2, b"\1\3") + field(3, b"\2\4") + field(8, steps)
    groups = field(2, nodes + field(10, b"\0\5\6\0\0")), field(3, way)
    table = b"".join(field(1, word) for word in words)
    return field(1, table) + b"".join(field(2, group) for group in groups)


def _links(folder, target):
    return (
        f'<Relationships><Relationship Id="r1" Target="{target}" '
        f'Type="{_PACKAGE}/officeDocument/2006/relationships/{folder}"/></Relationships>'
    ).encode()


def xlsx_parts(rows, before="", after="", more_rows=""):
    """`before` and `after` are XML around the cells."""
    words = sorted({cell for row in rows for cell in row if isinstance(cell, str)})

    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="s"><v>{words.index(value)}</v></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    body = "\n".join(
        f'<row r="{y}">{"".join(cell(f"{chr(x)}{y}", v) for x, v in enumerate(row, 65))}</row>'
        for y, row in enumerate(rows, 1)
    )
    sheet = f"<worksheet>{before}<sheetData>\n{body}\n{more_rows}</sheetData>{after}</worksheet>"
    strings = "".join(f"<si><t>{word}</t></si>" for word in words)
    return {
        "_rels/.rels": _links("officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": (
            f'<workbook xmlns:r="{_PACKAGE}/officeDocument/2006/relationships"><sheets>'
            '<sheet name="A" sheetId="1" r:id="r1"/></sheets></workbook>'
        ).encode(),
        "xl/_rels/workbook.xml.rels": _links("worksheet", "worksheets/sheet1.xml"),
        "xl/sharedStrings.xml": f'<sst uniqueCount="{len(words)}">{strings}</sst>'.encode(),
        "xl/worksheets/sheet1.xml": sheet.encode(),
    }


def ods_parts(rows, more_rows=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    cells = ("".join(f"{cell(value)}</table:table-cell>" for value in row) for row in rows)
    opening = '<table:table-row table:number-rows-repeated="1">'
    body = "".join(f"{opening}{row}</table:table-row>\n" for row in cells)
    return {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": b"<manifest/>",
        "content.xml": f'<table:table table:name="A">{body}{more_rows}</table:table>'.encode(),
    }


def _cells(rows, far):
    """Row, column and value. `far` is the place of one more cell."""
    listed = [(y, x, value) for y, row in enumerate(rows) for x, value in enumerate(row)]
    return [*listed, (*far, 1)] if far else listed


def xlsb_parts(rows, far=None):
    def record(kind, content=b""):
        return varint(kind) + varint(len(content)) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += record(0x91)
    for y, x, value in _cells(rows, far):
        kind, content = (
            (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        )
        sheet += record(0, struct.pack("<I13x", y)) + record(kind, struct.pack("<I4x", x) + content)
    listed = record(0x9C, struct.pack("<2I", 0, 1) + text("r1") + text("A"))
    return {
        "_rels/.rels": _links("officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(0x83) + record(0x8F) + listed + record(0x90) + record(0x84),
        "xl/_rels/workbook.bin.rels": _links("worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(0x92) + record(0x82),
    }


def xls_stream(rows, far=None):
    """The records of Excel 97, which `compound_file` wraps."""

    def record(kind, content=b""):
        return struct.pack("<2H", kind, len(content)) + content

    def part(kind, content):
        return record(0x809, struct.pack("<2H12x", 0x600, kind)) + content + record(0x0A)

    def book(sheet_start):
        return part(5, record(0x85, struct.pack("<I2x", sheet_start) + b"\1\0A"))

    sheet = record(0x200, struct.pack("<2I2H2x", 0, len(rows), 0, len(rows[0])))
    for y, x, value in _cells(rows, far):
        place = struct.pack("<2H2x", y, x)
        if isinstance(value, str):
            text = struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")
            sheet += record(0x204, place + text)
        else:
            sheet += record(0x203, place + struct.pack("<d", value))
    return book(len(book(0))) + part(0x10, sheet)


def compound_file(stream):
    """Sectors of 512 bytes: the header, the table of sectors, the directory, and the stream."""
    end, free = -2, -1
    count = max(8, -(-len(stream) // 512))  # a shorter stream would belong in a table of its own

    def entry(name, kind, child, start, size):
        label = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sH2B3i36xiQ", label, len(label), kind, 1, -1, -1, child, start, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H6x", 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<118i", 0, 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108)
    table = struct.pack("<128i", -3, end, *range(3, count + 2), end, *[free] * (126 - count))
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, -1, 2, 512 * count)
    return header + table + directory.ljust(512, b"\0") + stream.ljust(512 * count, b"\0")
