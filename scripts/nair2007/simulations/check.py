"""Judge the thesis's simulation tables, and what is copied or computed from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from lifemix.audit.printed import Printed
from lifemix.audit.record import Audit
from lifemix.audit.rules import Finding, changed_design, judge_derived
from lifemix.audit.simulated import record_table
from lifemix.audit.slips import pen_slip
from lifemix.audit.tables import Place, ReplicatedTable
from lifemix.text.words import listed
from scripts.nair2007.simulations.faulty import faulty_reliabilities
from scripts.nair2007.simulations.tables import as_printed, places

RISK_TABLES = {"table-2.5": "table-2.1", "table-3.5": "table-3.1"}
"""Each table of risk improvements, and the table from whose variances it is computed."""
REPEATS = {"table-3.4": "table-3.1"}
"""A table of censored samples whose cells with r = n repeat those of a table of complete samples."""
ASSUMPTIONS = dict.fromkeys(
    ("table-5.17", "table-5.18", "table-5.19"),
    "the strength is the beta mixture of Table 3.1; the thesis never states its population",
) | dict.fromkeys(
    ("table-5.8", "table-5.9", "table-5.10"),
    "each estimate is from complete samples of the populations in the tables before, which the thesis implies",
)
"""What we must assume of a table's design, since the thesis does not say."""
CAPTIONS = {
    "figure-6.1": ["table-6.1"],
    "figure-6.2": ["table-6.2", "table-6.3"],
    "figure-6.3": ["table-6.5", "table-6.6"],
    "figure-6.9": ["table-6.14", "table-6.15"],
}
"""The figures whose captions quote estimates, and the tables from which these may come."""


def _copied_with_a_slip(audit: Audit, table: str, place: Place, finding: Finding) -> Finding:
    """A cell that another table prints too, as r = n repeats the complete sample, may show a slip in the copying."""
    if table not in REPEATS or place.scheme != f"r={place.n}" or finding.verdict == "consistent":
        return finding
    twin_key = place.key.replace(table, REPEATS[table]).replace(place.scheme, "complete")
    printed, twin = audit[place.key], audit[twin_key]
    if printed.meets(*twin.interval):
        return finding
    cause = pen_slip(printed, twin.value)
    if not cause or not cause.named:
        return finding
    evidence = f"with r = n this is the complete sample, for which {audit.rows[twin_key]['source']} prints {twin}"
    cause = replace(cause, detail={"right_from": twin_key})
    return replace(finding, verdict="differs", reason="misprint", evidence=evidence, cause=cause)


def _judge_table(audit: Audit, name: str, table: ReplicatedTable | None) -> None:
    """Judge the printed cells that we simulated with the thesis's design. The others cannot be checked."""
    printed_places = list(places(audit, name))
    simulated: dict[str, Place] = {}
    if table and as_printed(audit, table):
        simulated = {place.key: place for place in printed_places if table.has(place)}

    def amended(key: str, finding: Finding) -> Finding:
        return _copied_with_a_slip(audit, name, simulated[key], finding) if key in simulated else finding

    if table and simulated:
        record_table(audit, table, list(simulated.values()), amended, faulty_reliabilities(table.design))
    for place in printed_places:
        if place.key not in simulated:
            for key in filter(None, (place.key, place.variance)):
                audit.record(key, changed_design("design for this cell", "simulation"))


class RiskImprovement(NamedTuple):
    """A printed improvement, and the two printed variances ("bayes" and "other") that it should come from."""

    printed: Printed
    variances: dict[str, Printed]


def _improvement(variances: Mapping[str, float]) -> float:
    """The percentage by which the Bayes risk lies below another estimator's variance."""
    return 100 * (1 - variances["bayes"] / variances["other"])


def _in_order(audit: Audit, table: str, order: Sequence[str]) -> dict[str, RiskImprovement]:
    """The table's improvements, if its rows are the parameters in this order."""
    cells = {}
    for name, printed in audit.under(table).items():
        size, estimator, row = name.split("/")
        source, symbol = f"{RISK_TABLES[table]}/complete/{size}", order[int(row) - 1]
        other = audit[f"{source}/{estimator}/variance/{symbol}"]
        bayes = audit[f"{source}/bayes/variance/{symbol}"]
        cells[name] = RiskImprovement(printed, {"other": other, "bayes": bayes})
    return cells


def _follows(printed: Printed, variances: Mapping[str, Printed]) -> bool:
    """Whether some rounding of the two variances gives the printed improvement."""
    other_low, other_high = variances["other"].interval
    bayes_low, bayes_high = variances["bayes"].interval
    least = _improvement({"other": other_low, "bayes": bayes_high})
    greatest = _improvement({"other": other_high, "bayes": bayes_low})
    return printed.meets(least, greatest)


def _judge_risk_improvements(audit: Audit) -> None:
    """Tables 2.5 and 3.5. Their rows have no names, so we take the order that lets the most values follow."""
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


def _judge_captions(audit: Audit) -> None:
    """A caption repeats one column of a table, rounded. It is judged by the column that most of it agrees with."""
    for figure, names in CAPTIONS.items():
        printed = audit.under(figure)
        columns: dict[tuple[str, str, int], dict[str, Place]] = {}
        for name in names:
            for place in places(audit, name):
                columns.setdefault((name, place.scheme, place.n), {})[place.symbol] = place
        agreeing = {
            heading: sum(printed[symbol].meets(*audit[place.key].interval) for symbol, place in column.items())
            for heading, column in columns.items()
        }
        name, scheme, n = max(agreeing, key=agreeing.__getitem__)
        for symbol, place in columns[name, scheme, n].items():
            finding = judge_derived(printed[symbol], lambda point: point["entry"], {"entry": audit[place.key]})
            evidence = (
                f"{name.replace('table-', 'Table ')} has {audit[place.key]} at {scheme.replace('=', ' = ')}, n = {n}"
            )
            audit.record(f"{figure}/{symbol}", replace(finding, evidence=evidence))
        audit.count_as_one(figure)
        audit.assume(
            "the caption repeats the column of a table that it is most like; the thesis does not say which", figure
        )


def check_tables(audit: Audit, tables: Mapping[str, ReplicatedTable]) -> None:
    """Judge every simulation table, then the risk improvements and the captions that are made from them."""
    for name in audit.branches():
        _judge_table(audit, name, tables.get(name))
    for name, assumption in ASSUMPTIONS.items():
        audit.assume(assumption, name)
    _judge_risk_improvements(audit)
    _judge_captions(audit)
