"""The marks of each sheet of an Excel 97 workbook, by xlrd."""

import io

import xlrd

from lifemix.reading.cells.marks import PERCENT, Marks, duration, name_of, shown_as


def marks(raw: bytes) -> dict[str, Marks]:
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    kinds = [shown_as(book.format_map[style.format_key].format_str or style.format_key) for style in book.xf_list]
    sheets = {}
    for sheet in book.sheets():
        found = sheets[sheet.name] = Marks(hidden={at for at, row in sheet.rowinfo_map.items() if row.hidden})
        empty = []
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.cells[row, column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    empty.append(name_of((row, column)))
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and kinds[cell.xf_index]:
                    found.formats.setdefault(column, set()).add(kinds[cell.xf_index])
                    if kinds[cell.xf_index] != PERCENT and (elapsed := duration(cell.value)):
                        found.cells[row, column] = elapsed
        if empty:  # this format stores the two alike
            doubt = "was read as blank: it is empty text, or a formula that was never calculated"
            found.warnings.append(f"the cell {empty[0]}{f' (and {len(empty) - 1} more)' * (len(empty) > 1)} {doubt}")
    return sheets
