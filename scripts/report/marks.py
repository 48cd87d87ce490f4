"""A verdict or an outcome on a page, told by its sign and its word as well as its colour."""

from markupsafe import Markup

SIGNS = {
    **{"reproduced": "✓", "consistent": "≈", "weak": "~", "differs": "✗", "uncheckable": "?"},
    **{"holds": "✓", "does not hold": "✗", "not testable": "?"},
}


def mark(verdict: str) -> Markup:
    return Markup('<span class="mark {}">{} {}</span>').format(verdict.replace(" ", "-"), SIGNS[verdict], verdict)


def sign(verdict: str) -> Markup:
    """The sign alone, for a crowded table."""
    return Markup('<span class="mark {0}" title="{0}">{1}</span>').format(verdict, SIGNS[verdict])
