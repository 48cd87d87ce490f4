import argparse
import importlib
import os
import re
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", MPLBACKEND="agg")

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_TABLE = re.compile(r"<!-- (\w+)\.(\w+) -->\n(?:\|.*\n)*")


def _markdown(rows: list[dict[str, str]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


parser = argparse.ArgumentParser(description="Each comment `module.function` in the page names the table below it.")
parser.add_argument("--peers", required=True, help="the Python that has the peers")
parser.add_argument("only", nargs="*", help="modules or tables to run; by default, all")
arguments = parser.parse_args()
os.environ["PEERS_PYTHON"] = arguments.peers
for module, function in _TABLE.findall(PAGE.read_text(encoding="utf-8")):
    if not arguments.only or {module, f"{module}.{function}"} & set(arguments.only):
        head = f"<!-- {module}.{function} -->\n"
        table = head + _markdown(list(getattr(importlib.import_module(f"benchmarks.{module}"), function)()))
        print(table, flush=True)
        before, _, after = PAGE.read_text(encoding="utf-8").partition(head)
        PAGE.write_text(before + table + re.sub(r"\A(?:\|.*\n)*", "", after), encoding="utf-8")
