"""The few lines that a run ends with: the verdicts per paper, and where the report is."""

from pathlib import Path

from lifemix.audit.claims import COUNTED, read_claims, series_beside, tally
from lifemix.audit.explanation import explanation
from lifemix.text.blocks import Block, as_text
from scripts.step import read_json, run, write_text


def _table(claims: list[dict[str, str]]) -> list[str]:
    rows = [
        {"paper": p, "values": str(own.total())} | {c: str(own[c]) for c in COUNTED} for p, own in tally(claims).items()
    ]
    legend = (
        "weak: consistent, but with a range too wide to say much; follows: arithmetic on other printed values;\n"
        "series differs: not rejected alone, but together with the like values of its table"
    )
    return ["", as_text([Block("table", "", rows)]), "", legend] if rows else []


def main(claims: Path, statuses: list[Path], page: Path, claim: list[str], out: Path) -> None:
    """With a `claim`, the run was for that alone, and has no report."""
    found = read_claims(claims)
    series = series_beside(claims, found)
    lines = [as_text(explanation(one, series.get(one["series"]))) for one in found if one["id"] in claim] or _table(
        found
    )
    lines += [notice for path in statuses if (notice := read_json(path)["notice"])]
    lines += [f"Report: {page}"] * (not claim) + [""]
    write_text(out, "\n".join(lines))


if __name__ == "__main__":
    run(main)
