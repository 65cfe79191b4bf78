"""Cutting from an xlsx workbook what would only take time to parse."""

import io
import re
import zipfile

_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*+(?:(?<=/)>|></(?:\w+:)?c>)")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row [^<>]*+(?:(?<=/)>|>\s*</(?:\w+:)?row>)")
# The place of such a row or cell follows from the empty ones before it.
_UNNUMBERED = re.compile(rb"<(?:\w+:)?(?:c|row)(?:/?>|\s(?![^<>]*\br=))")
_DATA_END = re.compile(rb"</(\w+:)?sheetData>")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_EMPTY_SHEET = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'
# Below this, trimming would cost more than it saves.
_WORTH_TRIMMING = 20_000


def without_cells(archive: zipfile.ZipFile) -> io.BytesIO:
    """The workbook for openpyxl, which is asked only for names, texts and formats, but would open every sheet."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for member in archive.infolist():
            is_sheet = "worksheets/" in member.filename and member.filename.endswith(".xml")
            copy.writestr(member.filename, _EMPTY_SHEET if is_sheet else archive.read(member))
    return packed


def trimmed(xml: bytes) -> bytes:
    """A sheet without its empty cells and rows. Formatting whole columns can leave millions of them."""
    if len(xml) < _WORTH_TRIMMING or not (end := _DATA_END.search(xml, max(0, xml.rfind(b"sheetData>") - 40))):
        return xml
    prefix = end[1] or b""
    last_content = max(xml.rfind(b"<" + prefix + tag, 0, end.start()) for tag in (b"v>", b"v ", b"is>", b"f"))
    if last_row := _ROW_END.search(xml, max(0, last_content), end.start()):
        xml = xml[: last_row.end()] + xml[end.start() :]
    shorter = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
    return xml if len(xml) - len(shorter) < _WORTH_TRIMMING or _UNNUMBERED.search(xml) else shorter
