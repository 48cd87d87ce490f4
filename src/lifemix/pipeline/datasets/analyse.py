"""Analyse one of the config's data sets as `lifemix fit` would, and keep what its chapter shows."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lifemix.analysis.analyse import Analysis, analyse
from lifemix.analysis.page import Picture, pictures
from lifemix.analysis.review import review
from lifemix.derived.inequality import gini, lorenz
from lifemix.derived.stress_strength import stress_strength
from lifemix.errors import LifemixError, LifemixWarning
from lifemix.estimate import Estimate
from lifemix.pipeline.datasets.requests import request_of
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.step import Json, run, write_json
from lifemix.plots import style
from lifemix.refitting.intervals import interval
from lifemix.text import blocks
from lifemix.text.blocks import Block, figure

SHARES = np.linspace(0, 1, 21)


def _estimate(
    found: list[Block], what: str, function: Callable[..., Any], *analyses: Analysis, method: Any = "profile"
) -> Estimate | None:
    """A share with its interval. What stands in its way, such as an infinite mean, goes on the page."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", LifemixWarning)
            estimate = interval(
                lambda *models: function(*(model.typical() for model in models)),
                *(analysis.whole.result for analysis in analyses),
                method=method,
                scale="logit",
                replicates=400,
            )
    except LifemixError as error:
        found += blocks.warnings([f"there is no {what}: {error}"])
        return None
    found += blocks.warnings(str(warning.message) for warning in caught)
    if np.ndim(estimate.value) == 0:
        ends = f"{figure(estimate.low)} to {figure(estimate.high)}"
        found.append(Block("text", f"The {what} is {figure(estimate.value)}, with a 95% interval of {ends}."))
    return estimate


def _draw_lorenz(curve: Estimate, ax: Any) -> None:
    ax.plot([0, 1], [0, 1], color=style.DATA, linewidth=0.8, label="Equality")
    ax.plot(SHARES, curve.value, label="Fit", **style.line(0))
    ax.fill_between(SHARES, curve.low, curve.high, color=style.COLOURS[0], alpha=0.15, linewidth=0, label="95% band")
    ax.set(xlabel="Share of units, lowest first", ylabel="Share of the total")
    ax.legend()


def main(name: str, settings: Json, findings: list[Path], out: Path) -> None:
    """`settings` has the seed, and this set and its stress under `datasets`. `findings` are due if it is audited."""
    own, exhibits = settings["datasets"][name], Exhibits(out)
    request, doubts = request_of(own, settings["seed"]), list[str]()
    if "printed" in own:
        audited = review(request, Path(own["printed"]).expanduser(), own.get("level", 0.95), f"data-{name}")
        audited.audit.write(findings[0].parent)
        analysis, doubts = audited.analysis, audited.warnings
    else:
        analysis = analyse(request)
    found, drawn, fields = blocks.warnings(doubts) + analysis.blocks(), pictures(analysis), analysis.to_dict()
    if "stress" in own:
        stress = analyse(request_of(settings["datasets"][own["stress"]], settings["seed"]))
        found.append(Block("heading", f"Strength against the stress of {own['stress']}"))
        if chance := _estimate(found, "reliability P(stress < strength)", stress_strength, analysis, stress):
            fields["stress_strength"] = {key: float(getattr(chance, key)) for key in ("value", "low", "high")}
    if own.get("lorenz"):
        found.append(Block("heading", "Inequality"))
        if index := _estimate(found, "Gini index", gini, analysis):
            fields["gini"] = {key: float(getattr(index, key)) for key in ("value", "low", "high")}
        if index and (
            curve := _estimate(found, "Lorenz curve", partial(lorenz, share=SHARES), analysis, method="delta")
        ):
            drawn.append(
                Picture(
                    "lorenz", "The Lorenz curve of the fit, with a Wald or credible band.", partial(_draw_lorenz, curve)
                )
            )
            columns = zip(SHARES, curve.value, curve.low, curve.high, strict=True)
            exhibits.table(
                "lorenz", [dict(zip(("share", "lorenz", "low", "high"), row, strict=True)) for row in columns]
            )
    for picture in drawn:
        with exhibits.figure(picture.name, height=3.6, width=5) as (ax,):
            picture.draw(ax)
    analysis.write_membership(out / "membership.csv")
    write_json(out / "fit.json", fields)
    write_json(out / "page.json", {"blocks": list(map(asdict, found)), "figures": {p.name: p.caption for p in drawn}})


if __name__ == "__main__":
    run(main)
