"""The marks of each sheet of an Excel 97 workbook, read by xlrd."""

import io
from typing import Any

import xlrd

from lifemix.reading.cells.marks import PERCENT, Marks, cell_name, duration, shown_as


def _sheet_marks(sheet: Any, shown_by_style: list[str]) -> Marks:
    sheet_marks = Marks(hidden={row for row, about in sheet.rowinfo_map.items() if about.hidden})
    empty_texts = []
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                sheet_marks.cells[row, column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
            elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                empty_texts.append(cell_name(row, column))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (shown := shown_by_style[cell.xf_index]):
                sheet_marks.add_format(column, shown)
                if shown != PERCENT and (elapsed := duration(cell.value)):
                    sheet_marks.cells[row, column] = elapsed
    if empty_texts:  # this format stores an uncalculated formula as empty text, so the two cannot be told apart
        others = f" (and {len(empty_texts) - 1} more)" if len(empty_texts) > 1 else ""
        sheet_marks.warnings.append(
            f"the cell {empty_texts[0]}{others} was read as blank: "
            "it is empty text, or a formula that was never calculated"
        )
    return sheet_marks


def marks(raw: bytes) -> dict[str, Marks]:
    """The marks of every sheet, by its name."""
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    shown = [shown_as(book.format_map[style.format_key].format_str or style.format_key) for style in book.xf_list]
    return {sheet.name: _sheet_marks(sheet, shown) for sheet in book.sheets()}
