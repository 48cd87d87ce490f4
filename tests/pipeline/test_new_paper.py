"""A paper is its own files and one entry in config.yaml, as docs/architecture.md says."""

import pytest

RULES = """
rule lamps1999_estimate:
    input:
        data=raw("lamps"),
        checksums=checksums("scripts.lamps1999.estimate", raw("lamps")),
    output:
        OUT / "lamps1999" / "estimates.json",
    log:
        LOGS / "lamps1999-estimate.log",
    params:
        settings=as_json(settings("lamps1999")),
    shell:
        logged(
            "python -m scripts.lamps1999.estimate --data {input.data:q} --settings {params.settings:q} --out {output:q}"
        )

rule lamps1999_check:
    input:
        estimates=rules.lamps1999_estimate.output,
        ledger=ledger("lamps1999"),
        checksums=checksums("scripts.lamps1999.check", ledger("lamps1999")),
    output:
        findings("lamps1999"),
        shown=directory(exhibits("lamps1999")),
    log:
        LOGS / "lamps1999-check.log",
    params:
        folder=subpath(output[0], parent=True),
    shell:
        logged(
            "python -m scripts.lamps1999.check --estimates {input.estimates:q} --ledger {input.ledger:q} "
            "--shown {output.shown:q} --out {params.folder:q}"
        )
"""

FILES = {
    "data/raw/lamps.csv": "time\n2\n3\n5\n",
    "data/published/lamps1999.csv": "id,source,quantity,printed\nlamps1999/fit/rate,Table 1,rate,0.30\n",
    "workflow/schemas/lamps1999.yaml": """
title: The lives of three lamps
description: An example, 1999
type: object
additionalProperties: false
properties:
  family: {type: string, default: exponential}
""",
    "workflow/rules/lamps1999.smk": RULES,
    "scripts/lamps1999/estimate.py": """
from pathlib import Path
from lifemix.fitting.entry import fit
from lifemix.pipeline.step import Json, run, write_json

def main(data: Path, settings: Json, out: Path):
    write_json(out, fit(data, settings["family"]).parameters)

if __name__ == "__main__":
    run(main)
""",
    "scripts/lamps1999/check.py": """
from pathlib import Path
from lifemix.audit.record import Audit
from lifemix.audit.rules import judge_value
from lifemix.pipeline.exhibits import Exhibits
from lifemix.pipeline.step import read_json, run

def main(estimates: Path, ledger: Path, shown: Path, out: Path):
    audit, ours = Audit(ledger), read_json(estimates)
    audit.record("fit/rate", judge_value(audit["fit/rate"], ours["rate"]))
    audit.write(out)
    Exhibits(shown).table("estimate", [ours])

if __name__ == "__main__":
    run(main)
""",
    "workflow/notebooks/lamps1999.py": """# %% tags=["parameters"]
results = ""
settings = {}

# %%
from lifemix.pipeline.report.chapter import Chapter

chapter = Chapter(results, "lamps1999")
chapter.lead()
chapter.checks("The fit.", "fit")
""",
}

# The same paper as release 95b7d81 had it written: rules by `call` and `STEP`, and steps that only define `main`.
RELEASED_FILES = {name: text.partition("if __name__")[0] for name, text in FILES.items()}
RELEASED_FILES["workflow/rules/lamps1999.smk"] = """
rule lamps1999_estimate:
    input: TOKEN
    output: out=OUT / "lamps1999" / "estimates.json"
    log: LOGS / "lamps1999-estimate.log"
    params: **call("scripts.lamps1999.estimate", data=raw("lamps"), settings=settings("lamps1999"))
    shell: STEP

rule lamps1999_check:
    input: estimates=rules.lamps1999_estimate.output
    output: findings("lamps1999"), shown=directory(exhibits("lamps1999"))
    log: LOGS / "lamps1999-check.log"
    params: **call("scripts.lamps1999.check", ledger=ledger("lamps1999"), out=str(OUT / "lamps1999"))
    shell: STEP
"""


@pytest.mark.parametrize("files", [FILES, RELEASED_FILES], ids=["present", "released"])
def test_a_new_paper_appears_in_the_report(fresh, files):
    for name, text in files.items():
        (fresh.folder / name).parent.mkdir(exist_ok=True)
        (fresh.folder / name).write_text(text)
    with fresh.edited(
        "config.yaml", "papers: [relays2007, jewell1982, caroni2009, jaheen2003, nair2007]", "papers: [lamps1999]"
    ):
        fresh.snakemake(config="mock_papers: 0")
        assert fresh.planned(config="mock_papers: 0") == set()
        with fresh.edited("data/raw/lamps.csv", "5", "6"):
            assert "lamps1999_estimate" in fresh.planned(config="mock_papers: 0")
    assert fresh.claims()["lamps1999/fit/rate"]["verdict"] == "reproduced"
    assert 'href="lamps1999.html">The lives of three lamps' in (fresh.results / "report" / "index.html").read_text()
    assert 'id="lamps1999/fit/rate"' in (fresh.results / "report" / "lamps1999.html").read_text()
