"""The few lines that a run ends with: the verdicts per paper, and where the report is."""

from pathlib import Path

from lifemix.audit.claims import COUNTED, read_claims, tally
from scripts.step import read_json, run, write_text


def main(claims: Path, statuses: list[Path], page: Path, out: Path) -> None:
    lines = ["", f"{'paper':12}{'values':>8}" + "".join(f"{name:>13}" for name in COUNTED)]
    for paper, counts in tally(read_claims(claims)).items():
        lines.append(f"{paper:12}{counts.total():8}" + "".join(f"{counts[name]:13}" for name in COUNTED))
    lines += ["", "weak: consistent, but with a range too wide to say much"]
    lines += [notice for path in statuses if (notice := read_json(path)["notice"])]
    lines += [f"Report: {page}", ""]
    write_text(out, "\n".join(lines))


if __name__ == "__main__":
    run(main)
