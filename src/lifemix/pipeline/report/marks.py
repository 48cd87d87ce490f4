"""A verdict or an outcome on a page, told by its sign and its word as well as its colour."""

from markupsafe import Markup

from lifemix.audit.claims import Claim, category
from lifemix.audit.explanation import LABELS
from lifemix.text.markup import number

SIGNS = {
    # The verdicts on a printed value.
    "reproduced": "✓",
    "consistent": "≈",
    "weak": "~",
    "differs": "✗",
    "series differs": "⊗",
    "uncheckable": "?",
    "follows": "=",
    "does not follow": "≠",
    # The outcomes of a result, beside "differs".
    "agrees": "✓",
    "cannot be checked": "?",
    # The outcomes of a conclusion.
    "holds": "✓",
    "does not hold": "✗",
    "not testable": "?",
}
_LEAST_DIGITS = 5
"""Our value is shown with at least so many significant digits. A convention."""


def _word(verdict: str) -> str:
    """A conclusion that is "not testable" has mostly been tested, without a decision."""
    return "undecided" if verdict == "not testable" else verdict


def mark(verdict: str) -> Markup:
    """The sign and the word."""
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
    is_printed_value = "basis" in claim
    return mark(category(claim) if is_printed_value else claim["verdict"]) + small


def ours(claim: Claim) -> str:
    """The computed value, with at least one digit more than the printed one has."""
    printed_digits = sum(character.isdigit() for character in claim["printed"].lstrip("-0."))
    return number(claim["computed"], max(_LEAST_DIGITS, printed_digits + 1))
