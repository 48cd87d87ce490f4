"""The marks of each sheet of an OpenDocument spreadsheet.

The format gives a cell no address, and writes a run of equal cells or rows once with a count. So places are counted
as the XML is read.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from lifemix.reading.cells.marks import PERCENT, Marks, cell_name, check_size
from lifemix.reading.column import Unreadable

_TIME_FIELDS = ("hours", "minutes", "seconds")
_VALUE_ATTRIBUTES = {"value", "string-value", "time-value", "date-value", "boolean-value"}
_MOST_REPEATED_COLUMNS = 1024
"""A style may be repeated to the sheet's edge. It is followed for this many columns, which is ample for a table."""


def _local_name(name: str) -> str:
    """A tag or an attribute without its namespace."""
    return name.rpartition("}")[2]


def _elements(archive: ZipFile) -> Iterator[Element]:
    """The elements of the styles and then of the content, each as it ends: a row comes after its cells."""
    for member in ("styles.xml", "content.xml"):
        if member in archive.namelist():
            with archive.open(member) as file:
                for _, element in iterparse(file):
                    yield element


@dataclass
class _SheetScan:
    """The place that has been reached in a sheet, and the marks so far."""

    style_units: dict[str, str]
    """The first unit that each style of a duration shows."""
    marks: Marks = field(default_factory=Marks)
    column_styles: list[str] = field(default_factory=list)
    row: int = 0
    column: int = 0
    row_width: int = 0
    """The columns of this row up to its last value."""
    sheet_width: int = 0

    def add_columns(self, attributes: dict[str, str]) -> None:
        repeated = min(int(attributes.get("number-columns-repeated", 1)), _MOST_REPEATED_COLUMNS)
        self.column_styles += [attributes.get("default-cell-style-name", "")] * repeated

    def add_cell(self, cell: Element, attributes: dict[str, str]) -> None:
        row, column = self.row, self.column
        rows_spanned = int(attributes.get("number-rows-spanned", 1))
        columns_spanned = int(attributes.get("number-columns-spanned", 1))
        if rows_spanned * columns_spanned > 1:
            self.marks.merged.append(((row, column), (row + rows_spanned - 1, column + columns_spanned - 1)))

        value_type, is_formula = attributes.get("value-type"), "formula" in attributes
        if is_formula and _VALUE_ATTRIBUTES.isdisjoint(attributes) and not len(cell):
            self.marks.cells[row, column] = Unreadable(cell_name(row, column))
        elif is_formula or value_type == "error":
            shown = "".join(cell.itertext())
            if value_type == "error" or shown.startswith(("#", "Err:")):
                self.marks.cells[row, column] = shown

        if value_type == "percentage":
            self.marks.add_format(column, PERCENT)
        elif value_type == "time":
            column_style = self.column_styles[column] if column < len(self.column_styles) else ""
            self.marks.add_format(column, self.style_units.get(attributes.get("style-name") or column_style, "hours"))

        self.column += int(attributes.get("number-columns-repeated", 1))
        if value_type:
            self.row_width = self.column

    def end_row(self, attributes: dict[str, str]) -> None:
        next_row = self.row + int(attributes.get("number-rows-repeated", 1))
        if self.row_width:
            self.sheet_width = max(self.sheet_width, self.row_width)
            check_size(next_row, self.sheet_width)
            if attributes.get("visibility", "visible") != "visible":
                self.marks.hidden.update(range(self.row, next_row))
        self.row, self.column, self.row_width = next_row, 0, 0


def marks(archive: ZipFile) -> dict[str, Marks]:
    """The marks of every sheet, by its name."""
    sheets = {}
    style_units: dict[str, str] = {}
    scan = _SheetScan(style_units)
    for element in _elements(archive):
        tag = _local_name(element.tag)
        attributes = {_local_name(name): value for name, value in element.attrib.items()}
        if tag == "time-style":
            parts = (_local_name(part.tag) for part in element)
            style_units[attributes["name"]] = next((part for part in parts if part in _TIME_FIELDS), "hours")
        elif tag == "style" and attributes.get("data-style-name") in style_units:
            style_units[attributes["name"]] = style_units[attributes["data-style-name"]]
        elif tag == "table-column":
            scan.add_columns(attributes)
        elif tag in ("table-cell", "covered-table-cell"):
            scan.add_cell(element, attributes)
        elif tag == "table-row":
            scan.end_row(attributes)
            element.clear()  # or the whole sheet would stay in memory
        elif tag == "table":
            sheets[attributes.get("name", "")] = scan.marks
            scan = _SheetScan(style_units)
    return sheets
