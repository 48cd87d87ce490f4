"""The picture and the table of the verdicts that the first page leads with."""

from collections.abc import Iterable

from lifemix.audit.claims import COUNTED, Claim, tally
from lifemix.pipeline.exhibits import Exhibits
from lifemix.plots import style

# Each kind has a pattern as well as a colour.
_LOOKS = {
    "reproduced": ("#00795a", ""),
    "consistent": (style.COLOURS[5], "...."),
    "differs": (style.COLOURS[1], "xx"),
    "series differs": ("#f0b48a", "\\\\"),
    "weak": ("#dcebf5", ".."),
    "follows": ("#d8ece4", "||"),
    "does not follow": ("#f6dfcd", "//"),
    "uncheckable": ("#ededed", ""),
}


def verdict_counts(exhibits: Exhibits, claims: Iterable[Claim]) -> None:
    if not (counts := tally(claims)):
        return
    exhibits.table(
        "verdicts", [{"paper": p, "values": own.total()} | {c: own[c] for c in COUNTED} for p, own in counts.items()]
    )
    with exhibits.figure("verdicts", height=1.0 + 0.36 * len(counts)) as (ax,):
        left = [0.0] * len(counts)
        for kind, (colour, hatch) in _LOOKS.items():
            shares = [own[kind] / own.total() for own in counts.values()]
            look = {"color": colour, "hatch": hatch, "edgecolor": "#00000040", "linewidth": 0.6}
            ax.barh(range(len(counts)), shares, 0.72, left, label=kind.capitalize(), **look)
            for at, (own, share) in enumerate(zip(counts.values(), shares, strict=True)):
                if share > 0.033:
                    box = {"facecolor": "white", "edgecolor": "none", "pad": 1.2}
                    ax.text(left[at] + share / 2, at, own[kind], ha="center", va="center", fontsize=8, bbox=box)
                left[at] += share
        ax.set_yticks(range(len(counts)), [f"{paper} ({own.total():,})" for paper, own in counts.items()])
        ax.set(xlim=(0, 1), ylim=(len(counts) - 0.5, -0.5))
        ax.xaxis.set_major_formatter("{x:.0%}")
        ax.figure.legend(
            loc="outside lower center", ncols=len(_LOOKS), columnspacing=0.7, handlelength=1.3, handletextpad=0.4
        )
