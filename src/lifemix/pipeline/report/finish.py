"""A run's last job: its first page, its claims beside the report, and the few lines that it ends with."""

from pathlib import Path

from lifemix.audit.claims import COUNTED, read_claims, series_beside, tally
from lifemix.audit.explanation import explanation
from lifemix.pipeline.step import Json, read_json, run, write_text
from lifemix.text.blocks import Block, as_text


def _table(claims: list[dict[str, str]]) -> list[str]:
    rows = [
        {"paper": p, "values": str(own.total())} | {c: str(own[c]) for c in COUNTED} for p, own in tally(claims).items()
    ]
    legend = (
        "weak: consistent, but with a range too wide to say much; follows: arithmetic on other printed values;\n"
        "series differs: not rejected alone, but together with the like values of its table"
    )
    return ["", as_text([Block("table", "", rows)]), "", legend] if rows else []


def main(
    gathered: list[Path],
    statuses: list[Path],
    linked: list[Path],
    notebook: Path,
    settings: Json,
    menu: Json,
    out: Path,
) -> None:
    """A run for one claim has no report. `out` is the results folder."""
    found, report = read_claims(gathered[0]), out / "report"
    notices = [notice for path in statuses if (notice := read_json(path)["notice"])]
    if settings["claim"]:
        claim = next(one for one in found if one["id"] == settings["claim"])
        lines = [as_text(explanation(claim, series_beside(gathered[0], found).get(claim["series"]))), *notices]
    else:
        from lifemix.pipeline.report import render

        parameters, page = {"results": str(out), "settings": settings}, report / "index.html"
        render.main(notebook, parameters, menu, linked, report / "index.ipynb", [page])
        agreement = read_json(report / "exhibits" / "provenance" / "run.json")["agreement"]
        lines = [*_table(found), *notices, f"Report: {page.resolve()}", *filter(None, [agreement])]
    for path in gathered:
        write_text(out / path.name, path.read_text(encoding="utf-8"))
    write_text(out / "summary.txt", "\n".join([*lines, ""]))


if __name__ == "__main__":
    run(main)
