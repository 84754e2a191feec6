"""Look through a workbook for what calamine does not tell, or tells too late.

It lays a sheet out in full, so one stray cell far away would take all the memory there is.
"""

import io
import re
import struct
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from trendsk.io.reading.limits import check_bytes

_XLS_DIMENSIONS = re.compile(rb"(?s)\0\x02\x0e\0..\0\0(..[\0\1]\0.\0.[\0\1])\0\0")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Survey:
    """The extent of a sheet's filled cells. Places are (row, column), from 0."""

    rows: int = 0
    columns: int = 0
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)


def survey_sheets(data: bytes) -> dict[str, Survey]:
    """A survey of each sheet by name or, for xls, only the extent of each by number."""
    if not data.startswith(b"PK"):
        extents = (struct.unpack("<I2xH", record) for record in _XLS_DIMENSIONS.findall(data))
        return {f"#{number}": Survey(*extent) for number, extent in enumerate(extents, 1)}
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(part.file_size for part in archive.infolist()), "the workbook unpacks to")
    if "content.xml" in archive.namelist():
        tables = ElementTree.parse(archive.open("content.xml")).iter(f"{_ODS}table")
        return {table.get(f"{_ODS}name", ""): _survey_ods(table) for table in tables}
    if "xl/workbook.bin" in archive.namelist():
        raise ValueError("this is an xlsb workbook; save it as xlsx or CSV.")
    links = ElementTree.parse(archive.open("xl/_rels/workbook.xml.rels")).getroot()
    parts = {link.get("Id"): re.sub("^/?(xl/)?", "xl/", link.attrib["Target"]) for link in links}
    return {
        sheet.attrib["name"]: _survey_xlsx(archive, parts[link])
        for sheet in ElementTree.parse(archive.open("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in parts
    }


def _survey_xlsx(archive: zipfile.ZipFile, part: str) -> Survey:
    survey, row = Survey(), 0
    for _, element in ElementTree.iterparse(archive.open(part)):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            column += 1
            if place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                column = sum((ord(letter) - 64) * 26**n for n, letter in enumerate(place[1][::-1]))
                row = int(place[2])
            if len(cell):
                survey.rows, survey.columns = max(survey.rows, row), max(survey.columns, column)
                has_result = cell.get("t") == "str" or cell.findtext("{*}v")
                if not has_result and cell.find("{*}f") is not None:
                    survey.uncalculated.append((row - 1, column - 1))
        element.clear()
    return survey


def _survey_ods(table: ElementTree.Element) -> Survey:
    survey, row = Survey(), 0
    for element in table.iter(f"{_ODS}table-row"):
        row, column = row + int(element.get(f"{_ODS}number-rows-repeated", 1)), 0
        for cell in element:
            column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            has_result = len(cell) or any(key.endswith("value") for key in cell.attrib)
            if has_result or cell.get(f"{_ODS}formula"):
                survey.rows, survey.columns = row, max(survey.columns, column)
                if not has_result:
                    survey.uncalculated.append((row - 1, column - 1))
            if span := int(cell.get(f"{_ODS}number-rows-spanned", 0)):
                survey.merged.append(((row - 1, column - 1), (row + span - 2, column - 1)))
    return survey
