"""A paper's numbered methods and results, with where the report computes or checks each, or why it cannot."""

from markupsafe import Markup, escape

from lifemix.pipeline.sources import ROOT
from lifemix.text import markup
from lifemix.text.files import read_rows

FOLDER = ROOT / "workflow" / "contents"
COLUMNS = ("chapter", "part", "what", "treatment", "anchor")


def contents_table(paper: str, chapter: str = "") -> Markup:
    """Of one chapter of a long work, or of the whole. A row's `anchor` is an id on the paper's pages, less its key."""
    rows = []
    for row in read_rows(FOLDER / f"{paper}.csv", COLUMNS):
        if row["chapter"] != chapter:
            continue
        part = Markup("<b>{}</b><br>{}").format(row["part"], row["what"])
        treatment = escape(row["treatment"])
        if row["anchor"]:
            treatment += Markup(" {}").format(markup.link(f"#{paper}/{row['anchor']}", "Go there."))
        rows.append({"In the paper": part, "In this report": treatment})
    return markup.table(rows)
