"""An xlsx workbook without its empty cells and rows. Formatting whole columns can leave millions of them."""

import io
import re
import zipfile

_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*(?:/>|></(?:\w+:)?c>)")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row [^<>]*(?:/>|>\s*</(?:\w+:)?row>)")
# The place of such a row or cell follows from the empty ones before it.
_UNNUMBERED = re.compile(rb"<(?:\w+:)?(?:c|row)(?:/?>|\s(?![^<>]*\br=))")
_DATA_END, _ROW_END = re.compile(rb"</(\w+:)?sheetData>"), re.compile(rb"</(?:\w+:)?row>")
_DATA_START = re.compile(rb"<((?:\w+:)?)sheetData>")
# Below this, packing the workbook again would cost more than it saves.
_WORTH_TRIMMING = 20_000


def trimmed(data: bytes, archive: zipfile.ZipFile) -> bytes:
    large = (member for member in archive.infolist() if member.file_size > _WORTH_TRIMMING)
    sheets = {member: _trimmed_sheet(archive.read(member)) for member in large if "worksheets/" in member.filename}
    unsized = {member: xml for member, xml in sheets.items() if b"dimension " not in xml[:5000]}
    if not unsized and all(member.file_size - len(xml) < _WORTH_TRIMMING for member, xml in sheets.items()):
        return data
    # Without a stated size, openpyxl reads the whole sheet once more, to find none. The size itself is never used.
    sheets |= {member: _DATA_START.sub(rb'<\1dimension ref="A1"/>\g<0>', xml, 1) for member, xml in unsized.items()}
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for member in archive.infolist():
            copy.writestr(member.filename, sheets.get(member) or archive.read(member))
    return packed.getvalue()


def _trimmed_sheet(xml: bytes) -> bytes:
    if not (end := _DATA_END.search(xml, max(0, xml.rfind(b"sheetData>") - 40))):
        return xml
    prefix = end[1] or b""
    last_content = max(xml.rfind(b"<" + prefix + tag, 0, end.start()) for tag in (b"v>", b"v ", b"is>", b"f"))
    if last_row := _ROW_END.search(xml, max(0, last_content), end.start()):
        xml = xml[: last_row.end()] + xml[end.start() :]
    return xml if _UNNUMBERED.search(xml) else _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
