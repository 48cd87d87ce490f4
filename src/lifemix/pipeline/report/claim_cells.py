"""What every table of claims shows of one claim."""

import shlex

from markupsafe import Markup

from lifemix.audit.claims import Claim
from lifemix.pipeline.papers import heading, papers
from lifemix.pipeline.report import marks

TERMS = (
    "A <b>series</b> is the values of one kind in a simulation table, such as its variances by one estimator, which "
    "we test together. A <b>reading</b> is one way to take a passage that is ambiguous: we try each, and the kindest, "
    "under which most agrees, decides a whole table."
)
"""HTML, for the top of each page that uses these words."""


def ours(claim: Claim) -> str:
    """Our value for a column beside the printed one. Where it is of another quantity, the evidence has it instead."""
    return "" if claim["computed_of"] else marks.ours(claim)


def _we_get(claim: Claim) -> str:
    if claim["computed_of"]:
        return "It has no counterpart of ours, and is judged with the estimate that it is part of."
    if not claim["computed"]:
        return "We have no single value for it."
    if claim["basis"] == "simulation":
        return f"Our simulated median is {marks.ours(claim)}."
    return f"We get {marks.ours(claim)}."


def command(claim: Claim) -> str:
    """The command that recomputes a claim. One of the user's own is recomputed with the whole run."""
    scope = ["--claim", claim["id"]] if claim["paper"] in papers() else ["--out", "recomputed"]
    return shlex.join(["lifemix", "reproduce", "--config", "config.yaml", *scope])


def opened(claim: Claim) -> Markup:
    """What a claim shows once it is opened by its link, since the headings of its table are then out of sight."""
    form = Markup(
        '<div class="opened">{}, {}, prints <b>{}</b> for “{}”. {} Recompute it in this folder:'
        "<br><code>{}</code></div>"
    )
    return form.format(
        heading(claim["paper"]).name,
        claim["source"],
        claim["printed"],
        claim["quantity"],
        _we_get(claim),
        command(claim),
    )
