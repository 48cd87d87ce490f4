"""What a sheet says beside its values, in each of the three formats."""

import zipfile
from datetime import date

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import number, opendocument, style, table
from odf.text import P

import lifemix as lm


def xlsx(path, rows, merged=(), hidden=(), shown=None):
    sheet = (book := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for top, bottom, column in merged:
        sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=column + 1, end_column=column + 1)
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    for column, code in (shown or {}).items():
        for row in range(1, len(rows)):
            sheet.cell(row + 1, column + 1).number_format = code
    book.save(path)


def xls(path, rows, merged=(), hidden=(), shown=None):
    sheet = (book := xlwt.Workbook()).add_sheet("Data", cell_overwrite_ok=True)
    for row, cells in enumerate(rows):
        sheet.row(row).hidden = row in hidden
        for column, cell in enumerate(cells):
            look = xlwt.easyxf(num_format_str=(shown or {}).get(column, "General"))
            if str(cell).startswith("#"):
                sheet.row(row).set_cell_error(column, cell.replace("N/A", "N/A!"))
            else:
                sheet.write(row, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell, look)
    for top, bottom, column in merged:
        sheet.merge(top, bottom, column, column)
    book.save(path)


def ods(path, rows, merged=(), hidden=(), shown=None):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    (minutes := number.TimeStyle(name="N1", truncateonoverflow="false")).addElement(number.Minutes())
    book.automaticstyles.addElement(minutes)
    book.automaticstyles.addElement(style.Style(name="minutes", family="table-cell", datastylename="N1"))
    for row, cells in enumerate(rows):
        sheet.addElement(line := table.TableRow(visibility="collapse" if row in hidden else "visible"))
        for column, cell in enumerate(cells):
            spans, code = [b - t + 1 for t, b, c in merged if (t, c) == (row, column)], (shown or {}).get(column)
            attributes = {"numberrowsspanned": spans[0]} if spans else {}
            if str(cell).startswith("="):
                attributes["formula"] = f"of:{cell}"
            elif isinstance(cell, str):
                attributes |= {"valuetype": "string"} | ({"formula": "of:=NA()"} if cell.startswith("#") else {})
            elif cell is not None and code and "%" not in code:
                attributes |= {
                    "valuetype": "time",
                    "timevalue": f"PT{round(cell * 1440) // 60}H{round(cell * 1440) % 60}M00S",
                }
                attributes |= {"stylename": "minutes"} if "h" not in code else {}
            elif cell is not None:
                attributes |= {"valuetype": "percentage" if code else "float", "value": cell}
            line.addElement(element := table.TableCell(**attributes))
            if attributes.get("valuetype") == "string":
                element.addElement(P(text=cell))
    book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.fixture(params=[xlsx, xls, ods], ids=lambda writer: writer.__name__)
def book(request, tmp_path):
    def write(rows, **marks):
        request.param(path := tmp_path / f"units.{request.param.__name__}", rows, **marks)
        return path

    return write


def test_merged_cells_hidden_rows_and_percentages(book):
    rows = [["lower", "upper", "load"], [1, 9, 0.25], [2, None, 0.5], [3, None, 0.75]]
    sample = lm.read_sample(book(rows, merged=[(1, 2, 1)], hidden=[3], shown={2: "0%"}), ["load"])
    assert (sample.upper.tolist(), sample.covariates["load"].tolist()) == ([9, 9, np.inf], [0.25, 0.5, 0.75])
    assert all(word in str(sample.notes) for word in ("1 merged range", "1 hidden row", "'load' holds percentages"))


@pytest.mark.parametrize(
    ("code", "unit", "per_day"),
    [("[mm]:ss", "minutes", 1440), ("mm:ss", "minutes", 1440), ("[h]:mm", "hours", 24), ("h:mm:ss", "hours", 24)],
)
def test_durations_are_read_in_the_unit_that_is_shown(book, code, unit, per_day):
    days = np.array([1 / 16, 1.5, 2, 70.25])
    sample = lm.read_sample(book([["time"], *days[:, None].tolist()], shown={0: code}))
    assert (sample.lower, f"times in {unit}" in sample.notes) == (pytest.approx(days * per_day), True)


def test_an_error_or_a_formula_without_a_value_is_no_survivor(book):
    with pytest.raises((lm.DataError, lm.LifemixWarning), match="cell B3"):
        lm.read_sample(book([["lower", "upper"], [1, 2], [3, "=A3*2"]]))
    with pytest.raises(lm.DataError, match="row 3: the cell B3 holds #DIV/0!"):
        lm.read_sample(book([["lower", "upper"], [1, 2], [3, "#DIV/0!"]]))
    with pytest.warns(lm.LifemixWarning, match="#N/A counts as a missing value, as in the cell B3"):
        lm.read_sample(book([["lower", "upper"], [1, 2], [3, "#N/A"]]))


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            for old, new in changes if "worksheets/" in name else ():
                assert old in content
                content = content.replace(old, new)
            archive.writestr(name, content)
    return path


def test_formulas_as_other_programs_store_them(tmp_path):
    rows, path = (
        [["lower", "upper", "unused"], [1, 2], [3, "=A3*2", "=1+1"], ["Total", "=SUM(B2:B3)"]],
        tmp_path / "a.xlsx",
    )

    def read(value):
        xlsx(path, rows)
        with zipfile.ZipFile(path) as archive:
            sheet = archive.read("xl/worksheets/sheet1.xml")
        empty = next(spelling for spelling in (b"<v />", b"<v/>", b"<v></v>") if spelling in sheet)
        return lm.read_sample(rewritten(path, (b'"B3"><f>A3*2</f>' + empty, b'"B3"' + value))).upper.tolist()

    assert read(b"><f>A3*2</f><v>6</v>") == [2, 6]
    assert read(b' t="str"><f>A3*2</f><v></v>') == [2, np.inf]
    for value in (b"><f>A3*2</f><v>0</v>", b'><f t="shared" si="0"/>'):
        with pytest.raises(lm.DataError, match="B3 holds a formula"):
            read(value)


def test_a_merged_title_and_dates_for_the_months_of_a_nevada_layout(tmp_path):
    months = [date(2025, month, 1) for month in (1, 2, 3)]
    xlsx(
        path := tmp_path / "a.xlsx",
        [["Hours to failure"], [None, "Shipped", *months[1:]], [months[0], 10, 1, 2], [months[1], 20, None, 3]],
    )
    (book := openpyxl.load_workbook(path)).active.merge_cells("A1:D1")
    book.save(path)
    sample = lm.read_sample(path).collapsed()
    assert (sample.lower.tolist(), sample.count.tolist()) == ([1, 1, 2, 2], [4, 17, 2, 7])


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet["A1"], sheet["A2"], sheet["XFD1048576"] = "time", 1, 2
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(lm.DataError, match="reaches to XFD1048576"):
        lm.read_sample(path)
