"""One look for every figure. The colours are Okabe and Ito's, and lines differ by their dashes too."""

from typing import Any

from matplotlib.axes import Axes

from lifemix.text.blocks import printable

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DATA = "#222222"
RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "svg.hashsalt": "lifemix",  # the same figure gives the same bytes
}
_DASHES = ("-", "--", "-.", ":")


def line(index: int) -> dict[str, Any]:
    """The keywords for the index-th curve of a figure."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.7}


def plain(text: str) -> str:
    """Text that matplotlib prints as it is: dollars would start a formula, and a first underscore hides a label."""
    return ("\u200b" * text.startswith("_")) + printable(text).replace("$", r"\$")


def axes(ax: Axes | None) -> Axes:
    """The given axes, or new ones."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax
