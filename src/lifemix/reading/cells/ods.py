"""The marks of each sheet of an OpenDocument spreadsheet."""

from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from lifemix.reading.cells.marks import PERCENT, Marks, check_size, name_of
from lifemix.reading.column import Unreadable

_UNITS = ("hours", "minutes", "seconds")


def _elements(archive: ZipFile) -> Iterator[tuple[str, dict[str, str], ElementTree.Element]]:
    """Each as it ends, without namespaces."""
    for member in (name for name in ("styles.xml", "content.xml") if name in archive.namelist()):
        with archive.open(member) as file:
            for _, element in ElementTree.iterparse(file):
                own = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
                yield element.tag.rpartition("}")[2], own, element


def marks(archive: ZipFile) -> dict[str, Marks]:
    sheets, units, defaults, found = {}, dict[str, str](), list[str](), Marks()
    row = column = filled = widest = 0
    for tag, own, element in _elements(archive):
        if tag == "time-style":
            parts = (part.tag.rpartition("}")[2] for part in element)
            units[own["name"]] = next((part for part in parts if part in _UNITS), "hours")
        elif tag == "style" and own.get("data-style-name") in units:
            units[own["name"]] = units[own["data-style-name"]]
        elif tag == "table-column":
            defaults += [own.get("default-cell-style-name", "")] * min(int(own.get("number-columns-repeated", 1)), 1024)
        elif tag in ("table-cell", "covered-table-cell"):
            kind, repeated = own.get("value-type"), int(own.get("number-columns-repeated", 1))
            down, across = (int(own.get(f"number-{what}-spanned", 1)) for what in ("rows", "columns"))
            if down * across > 1:
                found.merged.append(((row, column), (row + down - 1, column + across - 1)))
            if (
                "formula" in own
                and not {"value", "string-value", "time-value", "date-value", "boolean-value"} & set(own)
                and not len(element)
            ):
                found.cells[row, column] = Unreadable(name_of((row, column)))
            elif kind == "error" or ("formula" in own and "".join(element.itertext()).startswith(("#", "Err:"))):
                found.cells[row, column] = "".join(element.itertext())
            if kind in ("percentage", "time"):
                style = own.get("style-name") or "".join(defaults[column : column + 1])
                found.formats.setdefault(column, set()).add(units.get(style, "hours") if kind == "time" else PERCENT)
            column += repeated
            filled = column if kind else filled
        elif tag == "table-row":
            repeated, widest = int(own.get("number-rows-repeated", 1)), max(widest, filled)
            if filled:
                check_size(row + repeated, widest)
                found.hidden.update(range(row, row + repeated) if own.get("visibility", "visible") != "visible" else ())
            row, column, filled = row + repeated, 0, 0
            element.clear()
        elif tag == "table":
            sheets[own.get("name", "")], found, defaults, row, widest = found, Marks(), [], 0, 0
    return sheets
