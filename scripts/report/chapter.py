"""What a notebook shows of one paper's results. Notebooks present; the numbers come from the steps before them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from IPython.display import display_html
from markupsafe import Markup

from lifemix.audit.claims import COUNTED, Claim, read_claims, tally
from lifemix.text import markup
from lifemix.text.files import read_rows
from scripts.report import marks
from scripts.step import Json, read_json


def show(*pieces: Markup) -> None:
    display_html(str(Markup().join(pieces)), raw=True)


def say(text: str, kind: str = "") -> None:
    show(markup.paragraph(text, kind))


def _verdict(row: Mapping[str, str]) -> Markup:
    verdict = marks.mark("weak" if row.get("weak") == "true" else row["verdict"])
    return verdict + Markup("<br><small>{}</small>").format(row["reason"]) if row["reason"] else verdict


def _digits(claim: Claim) -> int:
    """Enough to compare with the printed value."""
    return max(5, sum(map(str.isdigit, claim["printed"].lstrip("-0."))) + 1)


def counted(claims: Sequence[Claim]) -> str:
    """The counts of one paper's claims, as a sentence."""
    (counts,) = tally(claims).values()
    words = {"weak": "consistent by a weak check", "differs": "different"}
    parts = [f"{counts[name]} {words.get(name, name)}" for name in COUNTED if counts[name]]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"Of {counts.total()} printed values, we find {listed}."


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

    def linked(self, caption: str, name: str) -> Markup:
        return Markup("{} {}").format(caption, markup.link(self._exhibit(f"{name}.csv"), "CSV"))

    def table(self, name: str, caption: str, digits: int = 6) -> None:
        rows = [{column: markup.number(cell, digits) for column, cell in row.items()} for row in self.rows(name)]
        show(markup.captioned(self.linked(caption, name), markup.table(rows)))

    def json(self, name: str) -> Json:
        return read_json(self._report / self._exhibit(f"{name}.json"))

    def file(self, name: str, text: str) -> Markup:
        return markup.link(self._exhibit(name), text)

    def picture(self, name: str, caption: str) -> Markup:
        return markup.picture(self._exhibit(f"{name}.svg"), caption, self.file(f"{name}.svg", "SVG"))

    def figure(self, name: str, caption: str) -> None:
        show(self.picture(name, caption))


class Chapter(Exhibited):
    def __init__(self, results: str, paper: str) -> None:
        super().__init__(results, paper)
        self.folder = Path(results, paper)
        self.claims = {
            claim["id"].removeprefix(f"{paper}/"): claim for claim in read_claims(self.folder / "claims.csv")
        }
        self._readings: dict[str, list[dict[str, str]]] = {}
        for row in read_rows(self.folder / "readings.csv"):
            self._readings.setdefault(row["id"], []).append(row)

    def read(self, name: str = "estimates") -> Json:
        return read_json(self.folder / f"{name}.json")

    def verdict(self) -> str:
        return counted(list(self.claims.values()))

    def conclusions(self) -> Markup:
        rows = [
            {"Conclusion": Markup("{} <small>{}</small>").format(row["conclusion"], row["source"])}
            | {"Outcome": marks.mark(row["outcome"]), "Evidence": row["evidence"]}
            for row in read_rows(self.folder / "conclusions.csv")
        ]
        return markup.table(rows)

    def notice(self) -> None:
        """How to supply data that this run lacked, if it did."""
        if (self.folder / "status.json").is_file() and (notice := self.read("status")["notice"]):
            say(notice, "note")

    def lead(self) -> None:
        """The verdict, and then the paper's conclusions."""
        self.notice()
        show(
            markup.paragraph(self.verdict()),
            markup.captioned("The conclusions, in our words, each with a computed test.", self.conclusions()),
        )

    def _evidence(self, claim: Claim) -> Markup:
        readings = self._readings.get(claim["id"], [])
        rows = [
            {
                "Reading": row["reading"],
                "Computed": markup.number(row["computed"]),
                "Verdict": _verdict(row),
                "Evidence": row["evidence"],
            }
            for row in readings
        ]
        more = markup.folded(f"All {len(rows)} readings", markup.table(rows)) if len(rows) > 1 else Markup()
        return Markup("{}{}").format(claim["evidence"], more)

    def under(self, *prefixes: str) -> list[Claim]:
        found = [
            claim for prefix in prefixes for key, claim in self.claims.items() if f"{key}/".startswith(f"{prefix}/")
        ]
        if not found:
            raise KeyError(f"{self.paper} has no claim under {prefixes}")
        return list(found)

    def checks(self, caption: str, *prefixes: str, folded: bool = False) -> None:
        """The claims whose keys begin with these prefixes, each with its verdict and evidence."""
        claims = self.under(*prefixes)
        rows = [
            {
                "Quantity": claim["quantity"],
                "Printed": claim["printed"],
                "Ours": markup.number(claim["computed"], _digits(claim)),
            }
            | {"Verdict": _verdict(claim), "Evidence": self._evidence(claim)}
            for claim in claims
        ]
        table = markup.table(rows, [claim["id"] for claim in claims])
        show(markup.folded(f"{caption} {counted(claims)}", table) if folded else markup.captioned(caption, table))
