"""A verdict or an outcome on a page, told by its sign and its word as well as its colour."""

from markupsafe import Markup

from lifemix.audit.claims import Claim, category
from lifemix.audit.explanation import LABELS
from lifemix.text.markup import number

SIGNS = {
    **{"reproduced": "✓", "consistent": "≈", "weak": "~", "differs": "✗", "uncheckable": "?"},
    **{"holds": "✓", "does not hold": "✗", "not testable": "?", "follows": "=", "does not follow": "≠"},
    **{"series differs": "⊗", "agrees": "✓", "cannot be checked": "?"},
}


def _word(verdict: str) -> str:
    """A conclusion that is "not testable" has mostly been tested, without a decision."""
    return "undecided" if verdict == "not testable" else verdict


def mark(verdict: str) -> Markup:
    return Markup('<span class="mark {}">{} {}</span>').format(
        verdict.replace(" ", "-"), SIGNS[verdict], _word(verdict)
    )


def sign(verdict: str) -> Markup:
    """The sign alone, for a crowded table."""
    return Markup('<span class="mark {}" title="{}">{}</span>').format(
        verdict.replace(" ", "-"), _word(verdict), SIGNS[verdict]
    )


def verdict(claim: Claim) -> Markup:
    """The verdict of a claim, a series or a reading, with what qualifies it."""
    remarks = [claim.get("cause") or LABELS[claim["reason"]]]
    if claim.get("edge") == "true":
        remarks.append("a close call")
    if claim.get("assumption"):
        remarks.append("on an assumption of ours")
    small = Markup().join(Markup('<br><small class="long">{}</small>').format(text) for text in remarks if text)
    return mark(category(claim) if "basis" in claim else claim["verdict"]) + small


def ours(claim: Claim) -> str:
    """The computed value, with enough digits to compare it with the printed one."""
    return number(claim["computed"], max(5, sum(map(str.isdigit, claim["printed"].lstrip("-0."))) + 1))
