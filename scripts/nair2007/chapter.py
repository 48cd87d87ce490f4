"""The parts of the thesis's chapter that recur: a simulation table, and a Bayes analysis under each truncation."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from lifemix.audit.claims import COUNTED, category
from lifemix.audit.explanation import LABELS
from lifemix.audit.series_wording import ratio
from lifemix.audit.wording import in_words
from lifemix.pipeline.report import marks, simulations
from lifemix.pipeline.report.chapter import Chapter, Exhibited, say, show
from lifemix.pipeline.report.claim_cells import TERMS
from lifemix.pipeline.report.findings import counted, where
from lifemix.pipeline.step import Json
from lifemix.simulation.design import population
from lifemix.text import markup
from lifemix.text.words import by_number, capitalised, count_of, listed
from scripts.nair2007.derived.equations import TOLERANCE
from scripts.nair2007.simulations.as_printed import as_printed, legend
from scripts.nair2007.symbols import BETA, PARETO

_CHAPTERS = {2: "the Pareto mixture", 3: "the beta mixture", 4: "prediction", 5: "stress and strength", 6: "incomes"}
_THESIS_FAMILIES = {"lomax": ("Pareto", PARETO), "finite-range": ("beta", BETA)}


def _population_in_words(parts: list[Mapping[str, Any]]) -> str:
    """A population in the thesis's symbols, or in the config's if it has another family."""
    terms = []
    for component in population(parts).to_dict()["components"]:
        name, parameters = component["family"], component["parameters"]
        if name in _THESIS_FAMILIES:
            name, mixture = _THESIS_FAMILIES[name]
            scale, shape = parameters.values()
            parameters = {mixture.rate: 1 / scale, mixture.shape: shape}
        arguments = ", ".join(f"{symbol} = {value:g}" for symbol, value in parameters.items())
        weight = "" if component["weight"] == 1 else f"{component['weight']:g} "
        terms.append(f"{weight}{name}({arguments})")
    return " + ".join(terms)


def _chapter_of(equation: str) -> str:
    """The chapter's number in a name such as "2.4" or "after 2.4"."""
    return equation.split()[-1].split(".")[0]


def _show_right_forms(failing: list[Json]) -> None:
    """A table of the formulas that fail, each with its error and its right form."""
    rows = [
        {
            "Equation": row["equation"],
            "What": row["what"],
            "Relative error": markup.number(row["error"], 2),
            "The right form": row["right"],
        }
        for row in failing
    ]
    if rows:
        caption = "These do not hold as our text has them. A fault may lie in its extraction."
        show(markup.captioned(caption, markup.table(rows)))


class Thesis(Chapter):
    """The thesis's pages of the report. Each public method shows one part of a page."""

    def __init__(self, results: str, settings: Json) -> None:
        super().__init__(results, "nair2007")
        self.settings, self._shown = settings, set[str]()
        self._grids = Exhibited(results, "nair2007-grids")

    def chapters(self) -> None:
        """The contents of the first page, and links to the others."""
        links = [
            markup.link(f"nair2007-{number}.html", f"Chapter {number}: {title}") for number, title in _CHAPTERS.items()
        ]
        self.contents()
        show(
            markup.paragraph("Each of the other chapters has a page, which begins with such a table."),
            markup.items(links),
        )

    def opening(self, chapter: int) -> None:
        """The head of a chapter's page."""
        verdicts = markup.link("nair2007.html", "The thesis's first page")
        show(Markup("<p><small>{} has its verdicts in brief. {}</small></p>").format(verdicts, Markup(TERMS)))
        self.contents(str(chapter))

    def steady_weights(self) -> None:
        """The Bayes values that are checked although their posterior is improper."""
        bayes = [claim for key, claim in self.claims.items() if "/bayes/estimate/" in key or "/bayes/variance/" in key]
        if steady := [claim for claim in bayes if claim["verdict"] == "consistent"]:
            against = sum(category(claim) == "series differs" for claim in steady)
            caveat = f" Taken with the like values of their tables, {against} of them still differ." if against else ""
            say(
                f"In all, {count_of(len(steady), 'Bayes weight')} in {where(steady)} "
                f"{by_number(len(steady), 'is', 'are')} consistent with ours under every cut-off.{caveat} "
                "No Bayes rate or shape is."
            )

    def tables(self, chapter: int, numbers: range) -> None:
        """A section for each of these simulation tables."""
        for number in numbers:
            self._table(f"table-{chapter}.{number}")

    def other_tables(self) -> None:
        """A section for each simulation table that a config has added."""
        for name in [name for name in self.settings["tables"] if name not in self._shown]:
            self._table(name)

    def _table(self, name: str) -> None:
        """One table's design, its printed values with verdicts, our simulation, and the evidence."""
        self._shown.add(name)
        heading = name.replace("table-", "Table ")
        show(Markup('<h2 id="{}/{}">{}</h2>').format(self.paper, name, heading))
        if design := self.settings["tables"].get(name):
            named = (design[key] for key in ("population", "stress") if key in design)
            drawn = " against a stress from ".join(
                _population_in_words(self.settings["populations"][name]) for name in named
            )
            labels = listed([in_words(reading) for reading in design.get("labels", ["unlabelled"])], "or")
            say(f"Our samples are from {drawn}, with {labels}.")
        if printed := [claim for key, claim in self.claims.items() if key.startswith(f"{name}/")]:
            signs = ", ".join(f"{marks.SIGNS[kind]} {kind}" for kind in COUNTED if kind in map(category, printed))
            assumed = f" We assume that {printed[0]['assumption']}." if printed[0]["assumption"] else ""
            caption = self._grids.linked(f"{counted(printed)} {legend(printed)} Signs: {signs}.{assumed}", name)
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
        entry = Markup('<span class="entry"><a href="#{}">{}</a> {} <small>{}</small></span>')
        rows: dict[str, dict[str, Any]] = {}
        for name, series in self.series.items():
            _, table, _, kind = name.split("/")
            if table not in rows:
                rows[table] = {
                    "Table": markup.link(f"#{self.paper}/{table}", table.removeprefix("table-")),
                    "Reading": capitalised(series["reading_in_words"]),
                    "Estimates": Markup(),
                    "Variances": Markup(),
                }
            explanation = LABELS[series["reason"]]
            if series["factor"] and series["verdict"] == "differs":
                explanation += f", × {ratio(float(series['factor']))}"
            if series["assumption"]:
                explanation += ", on an assumption of ours"
            estimator = series["tested"].split()[0]
            rows[table][kind.capitalize()] += entry.format(
                name, marks.sign(series["verdict"]), f"{estimator}:", explanation
            )
        caption = (
            "Signs: ≈ consistent, ✗ differs, ? cannot be checked. A factor is the printed values over ours, or for "
            "values that are too near the truth, their errors over ours."
        )
        show(markup.captioned(caption, markup.table(list(rows.values()))))

    def identifiability(self, caption: str) -> None:
        rows = [
            {column: markup.number(cell, 2) for column, cell in row.items()}
            | {"Population": _population_in_words(self.settings["populations"][row["Population"]])}
            for row in self.rows("identifiability")
        ]
        anchor = f"{self.paper}/table/identifiability"
        show(markup.captioned(self.linked(caption, "identifiability"), markup.table(rows), anchor))

    def faulty_formulas(self) -> None:
        """All that fail, each with a link to its right form."""
        results, rows = self.read("formulas"), {}
        for kind in ("formulas", "equations"):
            for row in (row for row in results[kind] if not row["holds"]):
                chapter = row.get("chapter") or _chapter_of(row["equation"])
                place = markup.link(f"nair2007-{chapter}.html#{self.paper}/{kind}-{chapter}", row["equation"])
                rows[row["equation"], row["what"] if kind == "equations" else ""] = {
                    "Where": place,
                    "What": row["what"],
                }
        caption = "These fail as our text has them, and each link leads to the right form."
        show(Markup("<h2>The formulas that fail</h2>"), markup.captioned(caption, markup.table(list(rows.values()))))

    def formulas(self, chapter: int) -> None:
        """One chapter's formulas that fail, with their right forms, and a list of the rest."""
        formulas = [row for row in self.read("formulas")["formulas"] if _chapter_of(row["equation"]) == str(chapter)]
        failing = [row for row in formulas if not row["holds"]]
        failing_names = {row["equation"] for row in failing}
        names = dict.fromkeys(row["equation"] for row in formulas)
        holding = listed([name for name in names if name not in failing_names])
        these_hold = f"These hold: {holding}." if holding else ""
        show(Markup('<h2 id="{}/formulas-{}">The formulas</h2>').format(self.paper, chapter))
        say(
            "Each is tried against numerical integration of the density, to a relative 1e-8, and so is our right form "
            f"of each that fails. {these_hold}"
        )
        _show_right_forms(failing)

    def equations(self, chapter: int) -> None:
        """One chapter's estimating equations and second derivatives that fail, with their right forms."""
        equations = [row for row in self.read("formulas")["equations"] if row["chapter"] == chapter]
        failing = [row for row in equations if not row["holds"]]
        scaled = [row["equation"] for row in equations if row["holds"] and row["error"] > TOLERANCE]
        harmless = f" Eq. {listed(scaled)} has a stray constant factor, which leaves its roots alone." if scaled else ""
        show(Markup('<h2 id="{}/equations-{}">The estimating equations</h2>').format(self.paper, chapter))
        say(
            "We tried each printed estimating equation and second derivative against numerical derivatives of our "
            f"own likelihood, on two samples. Of {len(equations)}, {len(equations) - len(failing)} hold.{harmless}"
        )
        _show_right_forms(failing)
        held = [{"Equation": row["equation"], "What": row["what"]} for row in equations if row["holds"]]
        show(markup.folded("Those that hold", markup.table(held), long=True))

    def proper_predictions(self) -> None:
        """Our choice of known rates and conjugate priors, and the intervals that they give."""
        descriptions = []
        for name, prior in self.settings["bayes"]["conjugate"].items():
            pairs = {key: ", ".join(f"{value:g}" for value in pair) for key, pair in prior.items()}
            descriptions.append(
                f"For the {name} data the known rates are {pairs['known_rates'].replace(', ', ' and ')}; p1 is "
                f"beta({pairs['weight']}), each shape gamma({pairs['shape']}), and each unknown rate "
                f"gamma({pairs['rate']})."
            )
        say(" ".join(descriptions))
        self.table(
            "proper", "Our 95% intervals, and the probability that the thesis's closed form gives each.", digits=4
        )

    def bayes(self, table: str, data: str, *prefixes: str) -> None:
        """The verdicts on a Bayes analysis, and how our answers move with the cut-off of the prior."""
        greatest_rate = self.settings["bayes"]["most"]
        caption = f"The Bayes answers for {data}, by the cut-off of the prior. No rate is above {greatest_rate:g}."
        self.checks(f"The Bayes estimates of Table {table}, and what follows from them.", *prefixes)
        self.figure(f"bayes-table-{table}", f"{caption} Broken lines are the printed values.")
        self.table(f"bayes-table-{table}", caption, digits=4, folded=True)
