"""The grammar of generated sentences."""

from collections.abc import Sequence


def by_number(count: float, singular: str, plural: str) -> str:
    """The form that goes with this count, as in "is" or "are"."""
    return singular if count == 1 else plural


def count_of(count: int, noun: str, plural: str = "") -> str:
    """As in "1 value" and "2,217 values"."""
    return f"{count:,} {by_number(count, noun, plural or noun + 's')}"


def some_of(count: int, total: int, noun: str, plural: str = "") -> str:
    """As in "3 of the 5 values", "all 5 values", "both values" and "neither of the two values"."""
    plural = plural or noun + "s"
    if total == 1:
        return f"the one {noun}" if count else f"no {noun}"
    if count == total:
        return f"both {plural}" if total == 2 else f"all {total:,} {plural}"
    if count == 0:
        return f"neither of the two {plural}" if total == 2 else f"none of the {total:,} {plural}"
    return f"{count:,} of the {total:,} {plural}"


def listed(parts: Sequence[str], conjunction: str = "and") -> str:
    """As in "a, b and c". Parts that hold a comma or the conjunction are set apart by semicolons or a last comma."""
    if len(parts) < 2:
        return "".join(parts)
    if any(", " in part for part in parts):
        return f"{'; '.join(parts[:-1])}; {conjunction} {parts[-1]}"
    last_comma = "," if any(f" {conjunction} " in part for part in parts) else ""
    return f"{', '.join(parts[:-1])}{last_comma} {conjunction} {parts[-1]}"


def capitalised(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, this leaves the rest as it is."""
    return text[:1].upper() + text[1:]


def sentence(clause: str) -> str:
    """A clause with its capital and its full stop. No clause gives no sentence."""
    return f"{capitalised(clause)}." if clause else ""


def sentences(*clauses: str) -> str:
    """A sentence for each clause that is not empty."""
    return " ".join(sentence(clause) for clause in clauses if clause)
