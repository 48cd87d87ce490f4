"""Judge the printed tables of one of the user's designs."""

from pathlib import Path

from lifemix.audit.own_tables import audit_tables
from lifemix.audit.sheet import Sheet
from lifemix.pipeline.designs.exhibits import design_figure
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.step import Json, read_table, run, write_json
from lifemix.simulation.design import Design
from lifemix.simulation.summary import summarise


def main(replicates: Path, design: Json, printed: Path, findings: list[Path], out: Path) -> None:
    own, table, sheet = Design.from_dict(replicates.stem, design), read_table(replicates), Sheet(printed)
    audit_tables(findings[0].parent.name, sheet, own, table).write(findings[0].parent)
    (exhibits := Exhibits(out)).table(own.name, summary := summarise(own, table))
    design_figure(exhibits, own, summary)
    write_json(out / "page.json", {"warnings": sheet.warnings})


if __name__ == "__main__":
    run(main)
