"""The marks of an xlsx sheet. Its XML is searched in blocks, and only a block with a find is walked cell by cell."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from lifemix.reading.cells.marks import PERCENT, Marks, check_size, duration, name_of, shown_as
from lifemix.reading.column import Unreadable

_ROW_OR_CELL = re.compile(rb"<row\b([^>]*)>|<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_ATTRIBUTE = re.compile(rb'([\w:]+)="([^"]*)"')
_NO_VALUE = re.compile(rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v\s*/>|<v>0?</v>)?\s*</c>")
_AROUND_LEAP_DAY = re.compile(rb"<v\b[^>]*>(?:59|60)[.<]")


@cache
def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**at for at, code in enumerate(reversed(letters))) - 1


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Whole rows, with namespace prefixes and single quotes taken out."""
    rest, prefix = b"", None
    while True:
        block = rest + (more := file.read(1 << 22))
        if prefix is None:
            prefix = found[1] if (found := re.search(rb"<(\w+:)worksheet", block[:2000])) else b""
        cut = max(block.rfind(b"<" + prefix + b"row"), 0) if more else len(block)
        own, rest = block[:cut], block[cut:]
        own = own.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</") if prefix else own
        yield own.replace(b"'", b'"') if b"='" in own else own
        if not more:
            return


class Book:
    def __init__(self, archive: ZipFile) -> None:
        self._archive, self._members = archive, {name.lower(): name for name in archive.namelist()}
        book, links = self._xml("xl/workbook.xml"), self._xml("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): posixpath.join("xl", link.get("Target", "")).lstrip("/") for link in links}
        self._paths = {
            sheet.get("name"): targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            for sheet in book.iterfind(".//{*}sheet")
        }
        # A writer that cannot calculate stores 0, and asks for a calculation on opening.
        self._stale = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
        self._from_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
        styles = self._xml("xl/styles.xml") if "xl/styles.xml" in self._members else book
        codes = {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")}
        numbers = (own.get("numFmtId", "0") for own in styles.iterfind("{*}cellXfs/{*}xf"))
        kinds = {b"%d" % at: shown_as(codes.get(number, int(number))) for at, number in enumerate(numbers)}
        self._styles = {key: kind for key, kind in kinds.items() if kind}

    def _open(self, name: str) -> IO[bytes]:
        return self._archive.open(self._members[posixpath.normpath(name).lower()])

    def _xml(self, name: str) -> ElementTree.Element:
        with self._open(name) as file:
            return ElementTree.parse(file).getroot()

    def _walk(self, block: bytes, row: int, found: Marks) -> tuple[int, int]:
        """Gives the last row, and the number of columns with content."""
        column = widest = 0
        for of_row, of_cell, inside in (match.groups() for match in _ROW_OR_CELL.finditer(block)):
            own = dict(_ATTRIBUTE.findall(of_cell or of_row or b""))
            if of_row is not None:
                row, column = int(own.get(b"r", row + 2)) - 1, -1
                found.hidden |= {row} if own.get(b"hidden") in (b"1", b"true") else set()
                continue
            column = _column(own[b"r"].rstrip(b"0123456789")) if b"r" in own else column + 1
            if not inside:
                continue
            widest, value = (
                max(widest, column + 1),
                stored[1] if (stored := re.search(rb"<v\b[^>/]*>(.*?)</v>", inside)) else None,
            )
            if own.get(b"t") == b"e":
                found.cells[row, column] = (value or b"#VALUE!").decode()
            elif b"<f" in inside and b"<is" not in inside:
                blank = own.get(b"t") == b"str" and b"<v" in inside
                if (not value and not blank) or (value == b"0" and self._stale):
                    found.cells[row, column] = Unreadable(name_of((row, column)))
            is_duration = self._styles.get(own.get(b"s", b""), PERCENT) != PERCENT and own.get(b"t", b"n") == b"n"
            if is_duration and value and (elapsed := duration(float(value))):
                found.cells[row, column] = elapsed
        return row, widest

    def _may_be_misread(self, block: bytes) -> bool:
        has_durations = any(kind != PERCENT and b' s="%b"' % key in block for key, kind in self._styles.items())
        return has_durations and (self._from_1904 or bool(_AROUND_LEAP_DAY.search(block)))

    def marks(self, sheet: str) -> Marks:
        found, row, last, widest = Marks(), -1, 0, 1
        styled = re.compile(
            rb'<c\b[^>]*? s="(?:%b)"[^>]*[^/]>|<c\b[^>]*? s="(?:%b)">' % ((b"|".join(self._styles),) * 2)
        )
        with self._open(self._paths[sheet]) as file:
            for block in _blocks(file):
                rare = b' t="e"' in block or b' hidden="1"' in block or b' hidden="true"' in block
                unplaced = block.count(b"<c ") != block.count(b'<c r="') or b"<c>" in block
                if rare or unplaced or self._may_be_misread(block) or (b"<f" in block and _NO_VALUE.search(block)):
                    row, own = self._walk(block, row, found)
                else:
                    row = self._walk(block[max(block.rfind(b"<row"), 0) :], row, found)[0]
                    wide = re.findall(rb'<c r="([A-Z]{2,3})\d[^>]*[^/]>', block)
                    own = max(map(_column, set(wide)), default=0) + 1
                if (end := max(block.rfind(b"</v>"), block.rfind(b"</is>"))) > 0:
                    filled = re.match(rb'<row\b[^>]*? r="(\d+)"', block[block.rfind(b"<row", 0, end) : end])
                    last, widest = int(filled[1]) if filled else row + 1, max(widest, own)
                check_size(last, widest)
                if any(b' s="%b"' % key in block for key in self._styles):
                    for tag in set(re.sub(rb'(?<=[A-Z])\d+"', b'"', b"\n".join(styled.findall(block))).splitlines()):
                        attributes = dict(_ATTRIBUTE.findall(tag))
                        column = _column(attributes[b"r"]) if b"r" in attributes else None
                        found.formats.setdefault(column, set()).add(self._styles[attributes[b"s"]])
        return found
