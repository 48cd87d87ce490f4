"""Judge the thesis's simulation tables, and what is copied or computed from them."""

from collections.abc import Mapping
from dataclasses import replace

from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived
from lifemix.audit.simulated import record_table
from lifemix.audit.slips import slip
from lifemix.audit.tables import Place, Table
from scripts.nair2007.simulations.tables import as_printed, places

RISK_TABLES = {"table-2.5": "table-2.1", "table-3.5": "table-3.1"}
REPEATS = {"table-3.4": "table-3.1"}
CAPTIONS = {
    "figure-6.1": ["table-6.1"],
    "figure-6.2": ["table-6.2", "table-6.3"],
    "figure-6.3": ["table-6.5", "table-6.6"],
    "figure-6.9": ["table-6.14", "table-6.15"],
}


def _copied_with_a_slip(audit: Audit, table: str, place: Place, found: Finding) -> Finding:
    """A cell that another table prints too, as r = n repeats the complete sample, may show a slip in the copying."""
    if table not in REPEATS or place.scheme != f"r={place.n}" or found.verdict == "consistent":
        return found
    twin = audit[place.key.replace(table, REPEATS[table]).replace(place.scheme, "complete")]
    if not (name := slip(audit[place.key], twin.value)):
        return found
    evidence = f"{name} turns {twin}, which is printed for the same design elsewhere, into this value"
    return replace(found, verdict="differs", reason="misprint", evidence=evidence)


def _table(audit: Audit, name: str, table: Table | None) -> None:
    every = list(places(audit, name))
    ours = {place.key: place for place in every if table.has(place)} if table and as_printed(audit, table) else {}

    def amended(key: str, found: Finding) -> Finding:
        return _copied_with_a_slip(audit, name, ours[key], found) if key in ours else found

    if table and ours:
        record_table(audit, table, list(ours.values()), amended)
    for key in (key for place in every if place.key not in ours for key in (place.key, place.variance) if key):
        audit.record(key, changed_design("design for this cell", "simulation"))


def _improvement(point: Mapping[str, float]) -> float:
    return 100 * (1 - point["bayes"] / point["other"])


def _risk_improvements(audit: Audit) -> None:
    """Their rows have no names. We take them as the parameters, in the order of the table that they follow from."""
    for table, source in RISK_TABLES.items():
        for name, printed in audit.under(table).items():
            size, estimator, row = name.split("/")
            other, bayes = (
                list(audit.under(f"{source}/complete/{size}/{e}/variance").values())[int(row) - 1]
                for e in (estimator, "bayes")
            )
            found = judge_derived(printed, _improvement, {"other": other, "bayes": bayes})
            audit.record(
                f"{table}/{name}",
                replace(found, evidence=f"taking its unnamed row as parameter {row}, {found.evidence}"),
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
            where = f"{name.replace('table-', 'Table ')} has {audit[place.key]} at {scheme}, n = {n}"
            audit.record(f"{figure}/{symbol}", replace(found, evidence=where))


def check_tables(audit: Audit, tables: Mapping[str, Table]) -> None:
    for name in audit.branches():
        _table(audit, name, tables.get(name))
    _risk_improvements(audit)
    _captions(audit)
