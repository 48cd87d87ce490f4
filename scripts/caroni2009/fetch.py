"""Get the circuit-board data, which we may use but not ship. Without them, simulate a stand-in and say so."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pooch
import requests

from lifemix.errors import DataError
from lifemix.models.frailty.model import Frailty
from lifemix.simulation.replicates import stream
from lifemix.text.files import write_rows
from scripts.step import Json, run, write_json

TIMEOUT = 5  # seconds


def _real(path: Path, source: Json, origin: str) -> list[Json]:
    if (digest := pooch.file_hash(str(path))) != source["sha256"]:
        raise DataError(
            f"{origin} has the SHA-256 {digest}, not {source['sha256']}; replace it with the file at {source['url']}"
        )
    rows = (line.split() for line in path.read_text(encoding="ascii").splitlines()[1:] if line.strip())
    return [{"lower": a, "upper": "" if event == "0" else b, "count": n, "RH": rh} for a, b, n, event, rh in rows]


def _stand_in(groups: list[Json], seed: int) -> Iterator[Json]:
    """Poisson frailty over a Weibull in thousands of hours, inspected every four hours."""
    for group in groups:
        truth = Frailty("poisson").at(**{name: np.exp(group[f"log_{name}"]) for name in ("mean", "scale", "shape")})
        for hours in 1000 * truth.rvs(group["units"], stream(seed, f"boards/{group['RH']}")):
            ends = (4 * (hours // 4), 4 * (hours // 4 + 1)) if hours < group["hours"] else (group["hours"], "")
            yield {"lower": ends[0], "upper": ends[1], "count": 1, "RH": group["RH"]}


def obtain(copies: list[Path], source: Json, download: bool) -> tuple[list[Json], str]:
    """The real rows, or none and the reason."""
    if copies:
        return _real(copies[0], source, str(copies[0])), ""
    if not download:
        return [], "downloads are turned off"
    with TemporaryDirectory() as folder:
        try:
            # The hash is checked below, with the same message as for a local copy.
            path = pooch.retrieve(
                source["url"], None, source["file"], folder, downloader=pooch.HTTPDownloader(timeout=TIMEOUT)
            )
        except requests.RequestException as error:
            print(error)
            return [], f"the download failed ({type(error).__name__})"
        return _real(Path(path), source, "the download"), ""


def main(copies: list[Path], settings: Json, out: Path, status: Path) -> None:
    source = settings["circuit_boards"]
    pooch.get_logger().setLevel("WARNING")
    rows, reason = obtain(copies, source, settings["download"])
    write_rows(out, ("lower", "upper", "count", "RH"), rows or _stand_in(settings["stand_in"], settings["seed"]))
    notice = (
        f"The circuit-board data are missing: {reason}. Save {source['url']} as {source['file']} in the folder "
        f"{settings['data_dir']}, or in the one that LIFEMIX_DATA_DIR names, and run again."
    )
    write_json(status, {"simulated": not rows, "notice": "" if rows else notice})


if __name__ == "__main__":
    run(main)
