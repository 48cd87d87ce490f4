"""What a notebook shows of one paper's results. Notebooks present; the numbers come from the steps before them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from IPython.display import display_html
from markupsafe import Markup

from lifemix.audit.claims import Claim, read_claims, read_series
from lifemix.pipeline.papers import heading
from lifemix.pipeline.report import findings, marks
from lifemix.pipeline.report.findings import counted
from lifemix.pipeline.step import Json, read_json
from lifemix.sample import natural_order
from lifemix.text import markup
from lifemix.text.files import read_rows

_MOST_PRINTED = 30  # rows of a folded table


def show(*pieces: Markup) -> None:
    display_html(str(Markup().join(pieces)), raw=True)


def say(text: str, kind: str = "") -> None:
    show(markup.paragraph(text, kind))


def _tests(caption: str, title: str, tests: list[dict[str, str]]) -> Markup:
    rows = [
        {title: Markup("{} <small>{}</small>").format(row["conclusion"], row["source"])}
        | {"Outcome": marks.mark(row["outcome"]), "Evidence": row["evidence"]}
        for row in tests
    ]
    return markup.captioned(caption, markup.table(rows)) if rows else Markup()


class Exhibited:
    """The figures and tables of one page."""

    def __init__(self, results: str, paper: str) -> None:
        self.paper, self._report = paper, Path(results, "report")

    def _exhibit(self, name: str) -> str:
        target = f"exhibits/{self.paper}/{name}"
        if not (self._report / target).is_file():
            raise FileNotFoundError(self._report / target)
        return target

    def rows(self, name: str) -> list[dict[str, str]]:
        return read_rows(self._report / self._exhibit(f"{name}.csv"))

    def _links(self, name: str, forms: Mapping[str, str], label: str = "") -> Markup:
        """To an exhibit's files, and to the script that made it."""
        files = {text: f"{name}.{suffix}" for text, suffix in forms.items()}
        files["script"] = self.json("scripts")[next(iter(files.values()))]
        return Markup('<span class="files">{}{}</span>').format(
            label, Markup(" ").join(self.file(f, text) for text, f in files.items())
        )

    def linked(self, caption: str, name: str, label: str = "") -> Markup:
        return Markup("{} {}").format(caption, self._links(name, {"CSV": "csv", "LaTeX": "tex"}, label))

    def table(self, name: str, caption: str, digits: int = 6, folded: bool = False) -> None:
        rows = [{column: markup.number(cell, digits) for column, cell in row.items()} for row in self.rows(name)]
        table = markup.captioned(self.linked("" if folded else caption, name), markup.table(rows))
        show(markup.folded(caption, table, long=len(rows) > _MOST_PRINTED) if folded else table)

    def json(self, name: str) -> Json:
        return read_json(self._report / self._exhibit(f"{name}.json"))

    def file(self, name: str, text: str) -> Markup:
        return markup.link(self._exhibit(name), text)

    def picture(self, name: str, caption: str) -> Markup:
        return markup.picture(
            self._exhibit(f"{name}.svg"), caption, self._links(name, {"SVG": "svg"}), f"{self.paper}/figure/{name}"
        )

    def figure(self, name: str, caption: str) -> None:
        show(self.picture(name, caption))


class Chapter(Exhibited):
    def __init__(self, results: str, paper: str) -> None:
        super().__init__(results, paper)
        self.folder = Path(results, paper)
        self.claims = {
            claim["id"].removeprefix(f"{paper}/"): claim for claim in read_claims(self.folder / "claims.csv")
        }
        self.series = {row["id"]: row for row in read_series(self.folder / "series.csv")}
        self.topics = read_rows(self.folder / "topics.csv")
        self._files = Exhibited(results, f"{paper}-claims")
        tests = read_rows(self.folder / "conclusions.csv")
        tests.sort(key=lambda row: natural_order(row["source"].partition(" ")[2]))
        self.concluded, self.checked = ([row for row in tests if row["kind"] == k] for k in ("conclusion", "check"))
        self.title, self.citation = heading(paper)
        self._readings: dict[str, list[dict[str, str]]] = {}
        for row in read_rows(self.folder / "readings.csv"):
            self._readings.setdefault(row["id"], []).append(row)

    def read(self, name: str = "estimates") -> Json:
        return read_json(self.folder / f"{name}.json")

    def conclusions_counted(self) -> str:
        outcomes = Counter(row["outcome"] for row in self.concluded)
        tested, held = outcomes["holds"] + outcomes["does not hold"], outcomes["holds"]
        return f"Of its {tested} conclusions that we could test, {held} hold{'s' * (held == 1)}." * bool(tested)

    def finding(self, group: findings.Group) -> Markup:
        """A group of claims, with the evidence for one and a link to all."""
        one, view = group.example, f"claims.html?paper={self.paper}&reason={group.reason}"
        place = markup.link(f"{self.paper}.html#{one['id']}", f"{one['source']}, {one['quantity']}")
        example = Markup("<p>{} is printed as {}. {} {}.</p>").format(
            place, one["printed"], one["evidence"], markup.link(view, "All of these")
        )
        return Markup("{}{}").format(group.sentence(), markup.folded(f"For example: {one['quantity']}", example))

    def differences(self) -> None:
        """What differs or could not be checked, and the readings that were tried on it."""
        claims = list(self.claims.values())
        show(Markup("<h2>The differences</h2>"), markup.items(map(self.finding, findings.groups(claims))))
        if tried := findings.readings_tried(claims, (row for rows in self._readings.values() for row in rows)):
            caption = "Every reading is run, and the most favourable decides a whole table. The evidence lists each."
            show(Markup("<h2>The readings tried</h2>"), markup.captioned(caption, markup.table(tried)))

    def data(self, name: str, caption: str, quantity: str = "Time") -> None:
        """A data set as the run read it."""
        heads = {"time": quantity, "event": "Failed (1) or not (0)", "count": "Units", "component": "Group"}
        rows = read_rows(self.folder.parent / "data" / f"{name}.csv")
        table = markup.table([{heads.get(key, key): cell for key, cell in row.items()} for row in rows])
        show(markup.folded(caption, table, long=len(rows) > _MOST_PRINTED))

    def notice(self) -> None:
        """How to supply data that this run lacked, if it did."""
        if (self.folder / "status.json").is_file() and (notice := self.read("status")["notice"]):
            say(notice, "note")

    def lead(self, about: str = "") -> None:
        """The title and the citation, what the paper is `about`, the verdict, and then its conclusions."""
        show(Markup("<h1>{}</h1><p><i>{}</i>: {}. {}</p>").format(self.title, self.paper, self.citation, about))
        self.notice()
        claims = list(self.claims.values())
        show(
            Markup("<p><b>{}.</b> {} {}</p>").format(*findings.verdict(claims), counted(claims)),
            Markup(
                "<p>{} has the seed, the version of the code and the data's hashes. Each quantity leads to its id.</p>"
            ).format(markup.link("provenance.html", "Provenance")),
            _tests("Its conclusions, in our words, and our tests of them.", "Conclusion", self.concluded),
            _tests("Our own checks of what it prints.", "Statement", self.checked),
        )

    def _evidence(self, claim: Claim) -> Markup:
        readings = self._readings.get(claim["id"], [])
        rows = [
            {
                "Reading": row["reading"],
                "Computed": markup.number(row["computed"]),
                "Verdict": marks.verdict(row),
                "Evidence": row["evidence"],
            }
            for row in readings
        ]
        more = markup.folded(f"All {len(rows)} readings", markup.table(rows), long=True) if len(rows) > 1 else Markup()
        series = Markup(" {}.").format(markup.link(f"#{claim['series']}", "Its series")) if claim["series"] else ""
        return Markup("{}{}{}").format(claim["evidence"], series, more)

    def whole(self, table: str) -> None:
        """The series of one table: their picture, and their verdicts."""
        series = [row for name, row in self.series.items() if name.split("/")[1] == table]
        if tested := [row for row in series if row["p_value"]]:
            caption = f"{tested[0]['source']}: printed values against their simulated ranges, in the table's order."
            truncated = any("truncation" in row["evidence"] for row in tested)
            self._files.figure(f"series-{table}", caption + " Bayes ranges span all our truncations." * truncated)
        rows = [
            {"Series": Markup("{}<br><small>{} values</small>").format(row["id"].split("/", 1)[1], row["values"])}
            | {"Verdict": marks.verdict(row), "Evidence": row["evidence"]}
            for row in series
        ]
        if rows:
            caption = f"As a whole, under the reading '{tested[0]['reading']}'." if tested else "As a whole."
            show(markup.captioned(caption, markup.table(rows, [row["id"] for row in series])))

    def every_check(self) -> None:
        """Each table's series and values, for a chapter that has no text of its own."""
        for table, source in {key.split("/")[0]: claim["source"] for key, claim in self.claims.items()}.items():
            show(Markup("<h2>{}</h2>").format(source))
            self.whole(table)
            self.whole(f"{table}-estimates")
            reading = self.under(table)[0]["reading"]
            self.checks(f"Under the reading '{reading}'." if reading else "", table)

    def agreeing(self, ending: str) -> str:
        """How many of the claims whose keys end so agree with ours, as "3 of 24"."""
        claims = [claim for key, claim in self.claims.items() if key.endswith(ending)]
        agreeing = [claim for claim in claims if not claim["reason"] and claim["series_verdict"] != "differs"]
        return f"{len(agreeing)} of {len(claims)}"

    def under(self, *prefixes: str) -> list[Claim]:
        found = [
            claim for prefix in prefixes for key, claim in self.claims.items() if f"{key}/".startswith(f"{prefix}/")
        ]
        if not found:
            raise KeyError(f"{self.paper} has no claim under {prefixes}")
        return list(found)

    def with_files(self, caption: str, claims: Sequence[Claim]) -> Markup:
        """A caption with links to these claims as CSV and LaTeX."""
        names = list(dict.fromkeys(claim["id"].split("/")[1] for claim in claims))
        links = (self._files.linked("", name, f"{name}:" * (len(names) > 1)) for name in names)
        return Markup("{}{}").format(caption, Markup().join(links))

    def checks(self, caption: str, *prefixes: str, folded: bool = False, ours: bool = True) -> None:
        """The claims whose keys begin with these prefixes, each with its verdict and evidence."""
        claims = self.under(*prefixes)
        rows = [
            {
                "Quantity": markup.link(f"claims.html#{claim['id']}", claim["quantity"]),
                "Printed": claim["printed"],
                "Ours": marks.ours(claim),
            }
            | {"Verdict": marks.verdict(claim), "Evidence": self._evidence(claim)}
            for claim in claims
        ]
        for row, before in reversed(list(zip(rows[1:], rows, strict=False))):
            row["Evidence"] = "As above." if row["Evidence"] == before["Evidence"] else row["Evidence"]
        rows = [{column: cell for column, cell in row.items() if ours or column != "Ours"} for row in rows]
        table = markup.table(rows, [claim["id"] for claim in claims])
        table = markup.captioned(self.with_files("" if folded else caption, claims), table)
        show(markup.folded(f"{caption} {counted(claims)}", table, long=len(rows) > _MOST_PRINTED) if folded else table)
