"""Judge the thesis's simulation tables, and what is copied or computed from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations

from lifemix.audit.printed import Printed
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived
from lifemix.audit.simulated import record_table
from lifemix.audit.slips import pen_slip
from lifemix.audit.tables import Place, Table
from lifemix.text.words import listed
from scripts.nair2007.simulations.faulty import faulty_reliabilities
from scripts.nair2007.simulations.tables import as_printed, places

RISK_TABLES = {"table-2.5": "table-2.1", "table-3.5": "table-3.1"}
REPEATS = {"table-3.4": "table-3.1"}
ASSUMPTIONS = dict.fromkeys(
    ("table-5.17", "table-5.18", "table-5.19"),
    "the strength is the beta mixture of Table 3.1; the thesis never states its population",
) | dict.fromkeys(
    ("table-5.8", "table-5.9", "table-5.10"),
    "each estimate is from complete samples of the populations in the tables before, which the thesis implies",
)
CAPTIONS = {
    "figure-6.1": ["table-6.1"],
    "figure-6.2": ["table-6.2", "table-6.3"],
    "figure-6.3": ["table-6.5", "table-6.6"],
    "figure-6.9": ["table-6.14", "table-6.15"],
}


def _copied_with_a_slip(audit: Audit, table: str, place: Place, finding: Finding) -> Finding:
    """A cell that another table prints too, as r = n repeats the complete sample, may show a slip in the copying."""
    if table not in REPEATS or place.scheme != f"r={place.n}" or finding.verdict == "consistent":
        return finding
    twin_key = place.key.replace(table, REPEATS[table]).replace(place.scheme, "complete")
    printed, twin = audit[place.key], audit[twin_key]
    if printed.meets(*twin.interval) or not (cause := pen_slip(printed, twin.value)) or not cause.named:
        return finding
    evidence = f"with r = n this is the complete sample, for which {audit.rows[twin_key]['source']} prints {twin}"
    cause = replace(cause, detail={"right_from": twin_key})
    return replace(finding, verdict="differs", reason="misprint", evidence=evidence, cause=cause)


def _table(audit: Audit, name: str, table: Table | None) -> None:
    every = list(places(audit, name))
    ours = {place.key: place for place in every if table.has(place)} if table and as_printed(audit, table) else {}

    def amended(key: str, found: Finding) -> Finding:
        return _copied_with_a_slip(audit, name, ours[key], found) if key in ours else found

    if table and ours:
        record_table(audit, table, list(ours.values()), amended, faulty_reliabilities(table.design))
    for key in (key for place in every if place.key not in ours for key in (place.key, place.variance) if key):
        audit.record(key, changed_design("design for this cell", "simulation"))


def _improvement(point: Mapping[str, float]) -> float:
    return 100 * (1 - point["bayes"] / point["other"])


def _in_order(audit: Audit, table: str, order: Sequence[str]) -> dict[str, tuple[Printed, dict[str, Printed]]]:
    """Each improvement with the two variances that it is made from, if the rows are the parameters in this order."""
    cells = {}
    for name, printed in audit.under(table).items():
        size, estimator, row = name.split("/")
        place = f"{RISK_TABLES[table]}/complete/{size}/{{}}/variance/{order[int(row) - 1]}"
        cells[name] = printed, {"other": audit[place.format(estimator)], "bayes": audit[place.format("bayes")]}
    return cells


def _follows(printed: Printed, variances: Mapping[str, Printed]) -> bool:
    """The improvement falls with the Bayes risk and rises with the other variance, so its ends are at corners."""
    other, bayes = variances["other"].interval, variances["bayes"].interval
    ends = (_improvement({"other": other[at], "bayes": bayes[1 - at]}) for at in (0, 1))
    return printed.meets(*ends)


def _risk_improvements(audit: Audit) -> None:
    """Their rows have no names, so we take them in whichever order of the parameters lets the most values follow."""
    for table, source in RISK_TABLES.items():
        symbols = list(audit.under(f"{source}/complete/n=30/bayes/variance"))
        following = {
            order: sum(_follows(*cell) for cell in _in_order(audit, table, order).values())
            for order in permutations(symbols)
        }
        kindest = max(following, key=following.__getitem__)
        cells, source_name = _in_order(audit, table, kindest), source.replace("table-", "Table ")
        remark = (
            f"; in none of the {len(following)} orders of its unnamed rows do more than {following[kindest]} of the "
            f"table's {len(cells)} values follow from {source_name}"
        )
        for name, (printed, variances) in cells.items():
            finding = judge_derived(printed, _improvement, variances)
            if finding.verdict == "differs":
                finding = replace(finding, reason="no-row-order", evidence=finding.evidence + remark)
            audit.record(f"{table}/{name}", finding)
        audit.count_as_one(table)
        rows = listed(kindest)
        audit.assume(
            f"the table is made from the variances of {source_name}, with rows for {rows} (the kindest order)", table
        )


def _captions(audit: Audit) -> None:
    """A caption repeats one column of a table, rounded. It is judged by the column that most of it agrees with."""
    for figure, names in CAPTIONS.items():
        printed = audit.under(figure)
        columns: dict[tuple[str, str, int], dict[str, Place]] = {}
        for name in names:
            for place in places(audit, name):
                columns.setdefault((name, place.scheme, place.n), {})[place.symbol] = place
        (name, scheme, n), column = max(
            columns.items(), key=lambda item: sum(printed[s].meets(*audit[p.key].interval) for s, p in item[1].items())
        )
        for symbol, place in column.items():
            found = judge_derived(printed[symbol], lambda point: point["entry"], {"entry": audit[place.key]})
            where = (
                f"{name.replace('table-', 'Table ')} has {audit[place.key]} at {scheme.replace('=', ' = ')}, n = {n}"
            )
            audit.record(f"{figure}/{symbol}", replace(found, evidence=where))
        audit.count_as_one(figure)
        audit.assume(
            "the caption repeats the column of a table that it is most like; the thesis does not say which", figure
        )


def check_tables(audit: Audit, tables: Mapping[str, Table]) -> None:
    for name in audit.branches():
        _table(audit, name, tables.get(name))
    for name, assumption in ASSUMPTIONS.items():
        audit.assume(assumption, name)
    _risk_improvements(audit)
    _captions(audit)
