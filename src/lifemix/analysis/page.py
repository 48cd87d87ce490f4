"""An analysis as one page that needs no other file, and the figures on it."""

import base64
import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifemix.analysis.analyse import Analysis
from lifemix.models.covariates.conditional import Conditional
from lifemix.plots import answers, style
from lifemix.results.answer import Plot
from lifemix.selection.comparison import Comparison
from lifemix.text import markup
from lifemix.text.blocks import Block, as_html
from lifemix.text.files import whole
from lifemix.version import __version__

_PAGE = Markup("""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}</title><link rel="icon" href="data:,"><style>{css}</style></head>
<body><main><h1>{name}</h1>
{text}
<h2>Plots</h2>
<div class="plots">{plots}</div>
<p><small>Made by lifemix {version}.</small></p></main></body></html>
""")


class Picture(NamedTuple):
    name: str
    caption: str
    draw: Callable[[Axes], object]


def pictures(analysis: Analysis) -> list[Picture]:
    result, choice, found = analysis.whole.result, analysis.whole.choice, []
    if fitted := {name: outcome.result for name, outcome in analysis.groups.items() if outcome.usable}:
        caption = f"Survival by {analysis.request.by}: each group's fit, over its nonparametric estimate."
        found.append(Picture("groups", caption, partial(answers.groups, fitted)))
    captions: dict[Plot, str] = {
        "probability": "Weibull probability plot."
        + " One Weibull would be a straight line." * (not result.sample.entry.min()),
        "survival": "Survival, over the nonparametric estimate, with a 95% pointwise band.",
        "hazard": "The hazard, and the part of it that comes from each component.",
    }
    if analysis.whole.usable:
        if isinstance(result.model, Conditional):
            captions["probability"] = "Weibull probability plot, by level of the covariates."
            del captions["survival"]  # pooled, it misleads wherever the censoring depends on the covariates
            captions["hazard"] = "The hazard at the covariates' means."
            captions["residuals"] = "Cox-Snell residuals. Under a right model, every level follows the line."
        if analysis.whole.modes:
            captions["incidence"] = "Each mode's cumulative incidence, over the steps of the Aalen-Johansen estimate."
        if ahead := analysis.whole.forecast:
            caption = "The failures to come among the units still running."
            found.append(Picture("forecast", caption, partial(answers.periods, ahead.periods)))
        draw = partial(result.plot, given=analysis.whole.given)
        found += [Picture(kind, caption, partial(draw, kind=kind)) for kind, caption in captions.items()]
        if isinstance(choice, Comparison):
            found.append(Picture("comparison", "The candidates. A gap under 2 says little.", choice.plot))
    return found


def _inline(picture: Picture) -> Markup:
    with matplotlib.rc_context(style.RC):
        figure, file = Figure(figsize=(5, 3.6), layout="constrained"), io.BytesIO()
        picture.draw(figure.subplots())
        figure.savefig(file, format="svg", metadata={"Date": None})
    return markup.picture(f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}", picture.caption)


def write_page(analysis: Analysis, path: Path, first: Sequence[Block] = ()) -> None:
    page = _PAGE.format(
        name=analysis.request.file.name,
        css=markup.stylesheet(),
        text=as_html([*first, *analysis.blocks()]),
        plots=Markup("\n").join(map(_inline, pictures(analysis))) or "There is no estimate to draw.",
        version=__version__,
    )
    with whole(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")
