"""Get the circuit-board data, which we may use but not ship. Without them, simulate a stand-in and say so."""

import codecs
import hashlib
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import requests

from lifemix.errors import DataError
from lifemix.models.frailty.model import Frailty
from lifemix.pipeline.step import Json, run, write_json
from lifemix.simulation.replicates import stream
from lifemix.text.files import write_rows
from scripts.caroni2009.symbols import HOURS

TIMEOUT = 5  # seconds
PAUSES = (1, 3)  # seconds before each further try
_FINAL_STATUSES = (401, 403, 404, 410)  # refused or gone, so that another try would not help
_INSPECTION_HOURS = 4


def _verified_rows(content: bytes, source: Json, origin: str, remedy: str) -> list[Json]:
    """The rows of the data file, provided that it has the expected checksum."""
    if (digest := hashlib.sha256(content).hexdigest()) != source["sha256"]:
        raise DataError(f"{origin} has the SHA-256 {digest}, not {source['sha256']}; {remedy}")
    rows = (line.split() for line in content.decode("ascii").splitlines()[1:] if line.strip())
    return [
        {"lower": lower, "upper": "" if event == "0" else upper, "count": count, "RH": humidity}
        for lower, upper, count, event, humidity in rows
    ]


def _stand_in(groups: list[Json], seed: int) -> Iterator[Json]:
    """Poisson frailty over a Weibull in thousands of hours, inspected every four hours."""
    for group in groups:
        truth = Frailty("poisson").at(**{name: np.exp(group[f"log_{name}"]) for name in ("mean", "scale", "shape")})
        for hours in HOURS * truth.rvs(group["units"], stream(seed, f"boards/{group['RH']}")):
            if hours < group["hours"]:
                inspections_passed = hours // _INSPECTION_HOURS
                lower, upper = _INSPECTION_HOURS * inspections_passed, _INSPECTION_HOURS * (inspections_passed + 1)
            else:
                lower, upper = group["hours"], ""
            yield {"lower": lower, "upper": upper, "count": 1, "RH": group["RH"]}


def _is_web_page(answer: requests.Response) -> bool:
    """The data file begins with the names of its columns, whatever type a server gives it."""
    opening = answer.content.removeprefix(codecs.BOM_UTF8).lstrip()
    return opening.startswith(b"<") or (bool(answer.history) and "html" in answer.headers.get("Content-Type", ""))


def obtain(copies: list[Path], source: Json, download: bool) -> tuple[list[Json], str]:
    """The real rows, or none and the reason."""
    if copies:
        return _verified_rows(
            copies[0].read_bytes(), source, str(copies[0]), f"replace it with the file at {source['url']}"
        ), ""
    if not download:
        return [], "downloads are turned off"
    for pause in (0, *PAUSES):
        time.sleep(pause)
        try:
            answer = requests.get(source["url"], timeout=TIMEOUT)
            answer.raise_for_status()
        except OSError as error:  # requests' own errors are of this kind, and so is a missing certificate bundle
            print(error)
            fault = f"the download failed ({type(error).__name__})"
            if isinstance(error, requests.HTTPError) and answer.status_code in _FINAL_STATUSES:
                break
        else:
            if _is_web_page(answer) and hashlib.sha256(answer.content).hexdigest() != source["sha256"]:
                return [], "a web page came in place of the file, as from a network that asks for a login"
            remedy = f"put a true copy of {source['file']} in the data folder, or set download to false"
            return _verified_rows(answer.content, source, f"the file at {source['url']}", remedy), ""
    return [], fault


def main(copies: list[Path], settings: Json, out: Path, status: Path) -> None:
    source = settings["circuit_boards"]
    rows, reason = obtain(copies, source, settings["download"])
    write_rows(out, ("lower", "upper", "count", "RH"), rows or _stand_in(settings["stand_in"], settings["seed"]))
    notice = (
        f"The circuit-board data are missing: {reason}. Save {source['url']} as {source['file']} in the folder "
        f"{settings['data_dir']}, or in the one that LIFEMIX_DATA_DIR names, and run again."
    )
    hashes = {source["file"]: source["sha256"]} if rows else {}
    write_json(status, {"simulated": not rows, "notice": "" if rows else notice, "hashes": hashes})


if __name__ == "__main__":
    run(main)
