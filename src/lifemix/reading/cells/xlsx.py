"""The marks of an xlsx sheet.

A sheet is XML such as `<row r="3"><c r="B3" s="1" t="n"><f>A3*2</f><v>6</v></c></row>`. In a cell, `r` is its address,
`s` its style, `t` its type, `f` a formula, `v` the stored value and `is` an inline string. Marks are rare, and parsing
a million such rows in Python is slow. So the XML is searched as bytes, a block at a time, and only a block that may
hold a mark is walked cell by cell.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from string import ascii_uppercase
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from lifemix.reading.cells.marks import PERCENT, Marks, cell_name, check_size, duration, shown_as
from lifemix.reading.column import Unreadable

_BLOCK_BYTES = 1 << 22
"""The size of a block, which bounds the memory in use. Any size gives the same marks."""
_PROLOGUE_BYTES = 2000
"""The root element is sought within this many bytes."""

_ROW_OR_CELL = re.compile(rb"<row\b([^>]*)>|<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
"""The groups are a row's attributes, a cell's attributes, and a cell's content."""
_ATTRIBUTE = re.compile(rb'([\w:]+)="([^"]*)"')
_STORED_VALUE = re.compile(rb"<v\b[^>/]*>(.*?)</v>")
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v\s*/>|<v>0?</v>)?\s*</c>")
_AROUND_LEAP_DAY = re.compile(rb"<v\b[^>]*>(?:59|60)[.<]")
"""Day 60 is Excel's 29 February 1900, which never was."""
_FILLED_BEYOND_Z = re.compile(rb'<c r="([A-Z]{2,3})\d[^>]*[^/]>')


@cache
def _column_index(letters: bytes) -> int:
    """A is 0, Z is 25 and AA is 26."""
    number = 0
    for letter in letters:
        number = number * len(ascii_uppercase) + letter - ord("A") + 1
    return number - 1


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """The XML in blocks of whole rows, without a namespace prefix and with double quotes."""
    unfinished, prefix = b"", None
    while True:
        fresh = file.read(_BLOCK_BYTES)
        pending = unfinished + fresh
        if prefix is None:
            root = re.search(rb"<(\w+:)worksheet", pending[:_PROLOGUE_BYTES])
            prefix = root[1] if root else b""
        cut = max(pending.rfind(b"<" + prefix + b"row"), 0) if fresh else len(pending)
        block, unfinished = pending[:cut], pending[cut:]
        if prefix:
            block = block.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
        yield block.replace(b"'", b'"') if b"='" in block else block
        if not fresh:
            return


def _rows_up_to_last_value(block: bytes, last_row: int) -> int | None:
    """The number of the block's last row with a value, or None if it has none. Empty rows may have styles."""
    end = max(block.rfind(b"</v>"), block.rfind(b"</is>"))
    if end <= 0:
        return None
    numbered = re.match(rb'<row\b[^>]*? r="(\d+)"', block[block.rfind(b"<row", 0, end) : end])
    return int(numbered[1]) if numbered else last_row + 1


def _is_set(book: ElementTree.Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in ("1", "true") for element in book.iterfind("{*}" + tag))


def _marked_styles(styles: ElementTree.Element) -> dict[bytes, str]:
    """The styles that show a percentage or a duration, by their index as a cell writes it."""
    custom = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
    marked = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        format_id = style.get("numFmtId", "0")
        if shown := shown_as(custom.get(format_id, int(format_id))):
            marked[b"%d" % index] = shown
    return marked


class Book:
    """An xlsx workbook, with the settings and styles that its sheets share."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower(): name for name in archive.namelist()}
        book, links = self._xml("xl/workbook.xml"), self._xml("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): posixpath.join("xl", link.get("Target", "")).lstrip("/") for link in links}
        self._sheet_paths = {}
        for sheet in book.iterfind(".//{*}sheet"):
            link_id = next(value for key, value in sheet.items() if key.endswith("}id"))
            self._sheet_paths[sheet.get("name")] = targets[link_id]
        # A writer that cannot calculate stores 0 for each formula, and asks for a calculation on opening.
        self._is_uncalculated = _is_set(book, "calcPr", "fullCalcOnLoad")
        self._counts_from_1904 = _is_set(book, "workbookPr", "date1904")
        self._styles = _marked_styles(self._xml("xl/styles.xml")) if "xl/styles.xml" in self._members else {}
        self._duration_styles = {index for index, shown in self._styles.items() if shown != PERCENT}

    def _open(self, name: str) -> IO[bytes]:
        return self._archive.open(self._members[posixpath.normpath(name).lower()])

    def _xml(self, name: str) -> ElementTree.Element:
        with self._open(name) as file:
            return ElementTree.parse(file).getroot()

    def _replacement(self, attributes: dict[bytes, bytes], content: bytes, row: int, column: int) -> object:
        """What must stand in place of calamine's value of a cell, or None."""
        stored = _STORED_VALUE.search(content)
        value = stored[1] if stored else b""
        cell_type = attributes.get(b"t", b"n")
        if cell_type == b"e":
            return (value or b"#VALUE!").decode()
        is_duration = attributes.get(b"s") in self._duration_styles and cell_type == b"n"
        if is_duration and value and (elapsed := duration(float(value))):
            return elapsed
        if b"<f" in content and b"<is" not in content:
            gave_empty_text = cell_type == b"str" and b"<v" in content
            if (not value and not gave_empty_text) or (value == b"0" and self._is_uncalculated):
                return Unreadable(cell_name(row, column))
        return None

    def _walk(self, block: bytes, row: int, marks: Marks) -> tuple[int, int]:
        """Add the marks of a block that follows `row`. Gives its last row, and its columns up to the last filled."""
        column = width = 0
        for match in _ROW_OR_CELL.finditer(block):
            row_attributes, cell_attributes, content = match.groups()
            attributes = dict(_ATTRIBUTE.findall(cell_attributes or row_attributes or b""))
            address = attributes.get(b"r")  # a row or a cell without one follows the last
            if row_attributes is not None:
                row = row + 1 if address is None else int(address) - 1
                column = -1
                if attributes.get(b"hidden") in (b"1", b"true"):
                    marks.hidden.add(row)
                continue
            column = column + 1 if address is None else _column_index(address.rstrip(b"0123456789"))
            if content:
                width = max(width, column + 1)
                if (replacement := self._replacement(attributes, content, row, column)) is not None:
                    marks.cells[row, column] = replacement
        return row, width

    def _must_be_walked(self, block: bytes) -> bool:
        """Whether a block may hold an error, a hidden row, a cell without an address or a value that is misread."""
        if b' t="e"' in block or b' hidden="1"' in block or b' hidden="true"' in block:
            return True
        if block.count(b"<c ") != block.count(b'<c r="') or b"<c>" in block:
            return True
        has_durations = any(b' s="%b"' % index in block for index in self._duration_styles)
        if has_durations and (self._counts_from_1904 or _AROUND_LEAP_DAY.search(block)):
            return True
        return b"<f" in block and bool(_FORMULA_WITHOUT_VALUE.search(block))

    def _add_formats(self, block: bytes, marks: Marks) -> None:
        """Without their row numbers, the tags of a column's cells are nearly all alike, and only a few are parsed."""
        if not any(b' s="%b"' % index in block for index in self._styles):
            return
        styled = rb'<c\b[^>]*? s="(?:%b)"' % b"|".join(self._styles)
        filled_tags = re.findall(styled + rb"[^>]*[^/]>|" + styled + rb">", block)
        for tag in set(re.sub(rb'(?<=[A-Z])\d+"', b'"', b"\n".join(filled_tags)).splitlines()):
            attributes = dict(_ATTRIBUTE.findall(tag))
            column = _column_index(attributes[b"r"]) if b"r" in attributes else None
            marks.add_format(column, self._styles[attributes[b"s"]])

    def marks(self, sheet: str) -> Marks:
        """The marks of the sheet with this name. A sheet that is too large is refused before calamine loads it."""
        marks = Marks()
        row, height, width = -1, 0, 1
        with self._open(self._sheet_paths[sheet]) as file:
            for block in _blocks(file):
                if self._must_be_walked(block):
                    row, block_width = self._walk(block, row, marks)
                else:  # only the extent is needed, and a width within A to Z is too small to matter
                    row, _ = self._walk(block[max(block.rfind(b"<row"), 0) :], row, marks)
                    block_width = max(map(_column_index, set(_FILLED_BEYOND_Z.findall(block))), default=0) + 1
                if (rows := _rows_up_to_last_value(block, row)) is not None:
                    height, width = rows, max(width, block_width)
                check_size(height, width)
                self._add_formats(block, marks)
        return marks
