"""The audit of a paper's printed fit to a user's file."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lifemix.analysis.analyse import Analysis, analyse
from lifemix.analysis.request import Request
from lifemix.audit import claims
from lifemix.audit.fits.estimate import NARROW
from lifemix.audit.fits.whole import audit_fit
from lifemix.audit.record import Audit
from lifemix.audit.sheet import Sheet, slug
from lifemix.errors import ModelError
from lifemix.estimate import tails
from lifemix.selection.components import Progress
from lifemix.text.blocks import Block, figure, warnings


@dataclass(frozen=True)
class Review:
    analysis: Analysis
    audit: Audit
    warnings: list[str]
    rows: list[dict[str, Any]]
    """The audit's claims."""

    def claims(self) -> list[dict[str, Any]]:
        """With the columns of claims.csv. What is blank there, or infinite, is null."""
        rows = ({column: row.get(column) for column in claims.COLUMNS} for row in self.rows)
        return [
            {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()} for row in rows
        ]

    def to_dict(self) -> dict[str, Any]:
        found = self.claims()
        head = {"format": claims.FORMAT, "reading": found[0]["reading"], "claims": found, "warnings": self.warnings}
        return head | {"fit": self.analysis.to_dict()}

    def blocks(self) -> list[Block]:
        found = self.rows
        counts, several = Counter(row["verdict"] for row in found), len({row["source"] for row in found}) > 1
        rows = [{"source": row["source"]} if several else {} for row in found]
        for own, row in zip(rows, found, strict=True):
            digits = max(5, sum(map(str.isdigit, row["printed"].lstrip("-0."))) + 1)
            own |= {"quantity": row["quantity"], "printed": row["printed"]}
            own |= {"ours": "" if row["computed"] is None else figure(row["computed"], digits)}
            own["verdict"] = row["verdict"] + f" ({row['reason']})" * bool(row["reason"])
        evidence: dict[str, list[str]] = {}
        for row in (row for row in found if row["verdict"] != "reproduced"):
            evidence.setdefault(row["evidence"], []).append(row["quantity"])
        tally = ", ".join(
            f"{counts[name]} {name.replace('differs', 'different')}" for name in claims.VERDICTS if counts[name]
        )
        return [
            Block("heading", "The audit"),
            Block("text", f"Of {len(found)} printed values of '{self.analysis.whole.result.title}': {tally}."),
            *[Block("text", f"The reading that suits them best: {found[0]['reading']}.")] * bool(found[0]["reading"]),
            Block("table", "", rows),
            *(Block("text", f"{', '.join(names)}: {text}") for text, names in evidence.items()),
            *warnings(self.warnings),
        ]


def _stated(request: Request, sheet: Sheet) -> Request:
    """What the flags leave open is taken from the printed names. The choice of model is the paper's, and never ours."""
    words = set(re.findall(r"\w+(?:\[\d+\])?", " ".join(line.cells["quantity"].lower() for line in sheet.lines)))
    names, indices = (
        {word.partition("[")[0] for word in words},
        [int(w[w.index("[") + 1 : -1]) for w in words if "[" in w],
    )
    family = (
        "lognormal"
        if names & {"mu", "sigma"}
        else "exponential"
        if "rate" in names and "shape" not in names
        else "weibull"
    )
    own: dict[str, Any] = {"family": request.family or family}
    if request.leaves_model_open:
        own |= {"cure": "cured" in names, "threshold": "threshold" in names and not indices}
    if not request.components and len(request.families) == 1 and not (request.competing or request.frailty):
        own["components"] = (
            min(max([*indices, 2]), 20) if indices else 1 if names & {"scale", "shape", "rate", "mu", "sigma"} else None
        )
    return replace(request, **own)


def check(request: Request) -> None:
    if request.by or request.method == "bayes":
        raise ModelError(
            "an audit takes one point estimate: leave out --method bayes, and use --where in place of --by"
        )


def review(
    request: Request, printed: Path, level: float = 0.95, paper: str = "", progress: Progress = lambda *_: None
) -> Review:
    check(request)
    tails(level)
    analysis = analyse(_stated(request, sheet := Sheet(printed)), progress)
    progress("judging", 0, 1)
    fit: Any = analysis.whole.result
    audit = audit_fit(paper or slug(printed.stem), sheet, fit, analysis.whole.given, level)
    doubt = "the printed estimate is a maximum, but a component of it is so narrow or small that chance could give it"
    rows = audit.claims()
    return Review(analysis, audit, sheet.warnings + ([doubt] if NARROW in rows[0]["reading"] else []), rows)
