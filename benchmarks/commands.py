"""Whole processes, and the machine that ran them."""

import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import lifemix as lm
from benchmarks.timing import shown, warm


def machine() -> Iterator[dict[str, str]]:
    processor = Path("/proc/cpuinfo").read_text()
    found = re.search(r"model name\s*: (.*)", processor)
    vectors = next(
        (name for flag, name in {"avx512f": "AVX-512", "avx2": "AVX2"}.items() if flag in processor), "other"
    )
    pins = (Path(__file__).parents[1] / "requirements" / "peers.txt").read_text().split()
    yield {
        "Processor": f"{found[1] if found else platform.machine()}, {os.cpu_count()} cores",
        "Widest vectors": vectors,
        "Python": platform.python_version(),
        "Peers": ", ".join(pins).replace("==", " "),
    }


def processes() -> Iterator[dict[str, str]]:
    with TemporaryDirectory() as folder:
        life = lm.MixtureDistribution([lm.Weibull(50, 0.8), lm.Weibull(900, 4)], [0.3, 0.7]).rvs(1000, 1)
        (file := Path(folder, "units.csv")).write_text(
            "time,event\n" + "".join(f"{min(t, 900)},{t < 900}\n" for t in life)
        )
        ours, theirs = [str(Path(sys.executable).with_name("lifemix"))], [os.environ["PEERS_PYTHON"], "-c"]
        commands = {
            "`lifemix --help`": [*ours, "--help"],
            "`lifemix fit`, two Weibulls": [*ours, "fit", str(file), "--components", "2"],
            "`lifemix fit`, all candidates": [*ours, "fit", str(file)],
            "`import surpyval`": [*theirs, "import surpyval"],
            "`import reliability`": [*theirs, "import reliability"],
        }
        for name, command in commands.items():
            yield {"Command": name, "Time": shown(warm(partial(subprocess.check_output, command), 7)[0])}

        def first() -> None:
            with TemporaryDirectory() as cache:
                subprocess.check_output([*ours, "fit", str(file)], env=os.environ | {"XDG_CACHE_HOME": cache})

        yield {"Command": "`lifemix fit`, all candidates, with nothing compiled yet", "Time": shown(warm(first, 1)[0])}
