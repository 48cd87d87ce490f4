"""The parts of the thesis's chapter that recur: a simulation table, and a Bayes analysis under each truncation."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from lifemix.audit.claims import COUNTED, category
from lifemix.audit.series import ratio
from lifemix.pipeline.report import marks, simulations
from lifemix.pipeline.report.chapter import Chapter, say, show
from lifemix.pipeline.report.findings import counted, listed
from lifemix.pipeline.step import Json
from lifemix.simulation.design import population
from lifemix.text import markup
from scripts.nair2007.simulations.as_printed import as_printed
from scripts.nair2007.symbols import BETA, PARETO

_LEGEND = "Each entry has its verdict, the printed value, and ours in small type; any variance is in brackets."
_LAWS = {"lomax": ("Pareto", PARETO), "finite-range": ("beta", BETA)}


def _in_words(parts: list[Mapping[str, Any]]) -> str:
    """A population in the thesis's symbols, or in the config's if it has another family."""
    terms = []
    for part in population(parts).to_dict()["components"]:
        name, values = part["family"], part["parameters"]
        if name in _LAWS:
            (name, law), (scale, shape) = _LAWS[name], values.values()
            values = {law.rate: 1 / scale, law.shape: shape}
        values = ", ".join(f"{symbol} = {value:g}" for symbol, value in values.items())
        terms.append(f"{part['weight']:g} " * (part["weight"] != 1) + f"{name}({values})")
    return " + ".join(terms)


class Thesis(Chapter):
    def __init__(self, results: str, settings: Json) -> None:
        super().__init__(results, "nair2007")
        self.settings, self._shown = settings, set[str]()

    def tables(self, chapter: int, numbers: range) -> None:
        for number in numbers:
            self._table(f"table-{chapter}.{number}")

    def other_tables(self) -> None:
        """Those that a config has added."""
        for name in [name for name in self.settings["tables"] if name not in self._shown]:
            self._table(name)

    def _table(self, name: str) -> None:
        self._shown.add(name)
        heading = name.replace("table-", "Table ")
        show(Markup('<h2 id="{}/{}">{}</h2>').format(self.paper, name, heading))
        if design := self.settings["tables"].get(name):
            named = (design[key] for key in ("population", "stress") if key in design)
            drawn = " against a stress from ".join(
                f"{_in_words(self.settings['populations'][n])} ('{n}')" for n in named
            )
            labels = listed([f"'{reading}'" for reading in design.get("labels", ["unlabelled"])])
            say(f"Samples from {drawn}, read as {labels}.")
        if printed := [claim for key, claim in self.claims.items() if key.startswith(f"{name}/")]:
            signs = ", ".join(f"{marks.SIGNS[kind]} {kind}" for kind in COUNTED if kind in map(category, printed))
            caption = self.with_files(f"{counted(printed)} {_LEGEND} Signs: {signs}.", printed)
            show(markup.captioned(caption, as_printed(printed)))
        if name in self.settings["tables"]:
            if any(claim["series"] for claim in printed):
                self.whole(name)
            else:
                self.figure(name, f"{heading}, simulated.")
            summary = markup.captioned(
                self.linked("With Monte Carlo errors.", name), simulations.performance(self.rows(name))
            )
            show(markup.folded("Our bias, variance, mean squared error and quantiles", summary, long=True))
        if printed:
            self.checks("The evidence for each value.", name, folded=True)

    def overview(self) -> None:
        """Every series in one table, with a row per printed table."""
        rows: dict[str, dict[str, Any]] = {}
        for name, series in self.series.items():
            _, table, _, kind = name.split("/")
            start = {"Table": markup.link(f"#{self.paper}/{table}", table.removeprefix("table-"))}
            row = rows.setdefault(
                table, start | {"Reading": series["reading"], "Estimates": Markup(), "Variances": Markup()}
            )
            size = (
                f", × {ratio(float(series['factor']))}" if series["factor"] and series["verdict"] == "differs" else ""
            )
            row[kind.capitalize()] += Markup(
                '<span class="entry"><a href="#{}">{}</a> {} <small>{}</small></span>'
            ).format(name, marks.sign(series["verdict"]), series["tested"].split()[0], series["reason"] + size)
        caption = (
            "Signs: ≈ consistent, ✗ differs, ? uncheckable. The factor of a too-close series is that of its errors."
        )
        show(markup.captioned(caption, markup.table(list(rows.values()))))

    def formulas(self, chapter: int) -> None:
        """One chapter's formulas that fail, with their right forms, and a list of the rest."""
        own = [
            row for row in self.read("formulas")["formulas"] if row["equation"].split()[-1].startswith(f"{chapter}.")
        ]
        failing = {row["equation"] for row in own if not row["holds"]}
        held = listed([name for name in dict.fromkeys(row["equation"] for row in own) if name not in failing])
        rows = [
            {"Equation": row["equation"], "What": row["what"], "Relative error": markup.number(row["error"], 2)}
            | {"The right form": row["right"]}
            for row in own
            if not row["holds"]
        ]
        show(Markup("<h2>The formulas</h2>"), markup.paragraph(f"These hold: {held}.") if held else Markup())
        if rows:
            show(markup.captioned("These do not hold as our text has them.", markup.table(rows)))

    def bayes(self, table: str, data: str, *prefixes: str) -> None:
        moves = f"The Bayes answers for {data}, by truncation. No rate is above {self.settings['bayes']['most']:g}."
        self.checks(f"The Bayes estimates of Table {table}, and what follows from them.", *prefixes)
        self.figure(f"bayes-table-{table}", f"{moves} Broken lines are the printed values.")
        self.table(f"bayes-table-{table}", moves, digits=4, folded=True)
