"""Which files in a results folder a run wrote. A run replaces or removes no others, and reuses none that is damaged.

Each job leaves a record in `.jobs/`: its rule, its time, what it needed, and the hashes of the files that it wrote.
"""

import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from lifemix.errors import LifemixError
from lifemix.pipeline.sources import digest
from lifemix.text.files import is_scratch, whole
from lifemix.text.words import by_number, listed

Record = dict[str, Any]

_TIMESTAMP = ".snakemake_timestamp"  # Snakemake's own mark in an output that is a folder
_LOG_OPENING = b"Running with:"
_PAGE_MARK = b'<a href="index.html"><b>lifemix</b> overview</a>'  # on the first page of every release
_LAST_FILES = 60  # seconds after its first page by which a run has written everything
_MOST_NAMED = 5  # files in a refusal


def _files(output: Path) -> list[Path]:
    """The file itself, or those in the folder. A link counts as a file, wherever it leads."""
    if output.is_symlink() or not output.is_dir():
        return [output] if os.path.lexists(output) else []
    inside = (path for path in output.rglob("*") if path.is_symlink() or not path.is_dir())
    return [path for path in inside if path.name != _TIMESTAMP and not is_scratch(path)]


def _write(path: Path, content: Any) -> None:
    with whole(path) as scratch:
        scratch.write_text(json.dumps(content))


def _read(path: Path, default: Any) -> Any:
    with suppress(FileNotFoundError, NotADirectoryError, ValueError):
        return json.loads(path.read_bytes())
    return default


class Records:
    def __init__(self, folder: Path) -> None:
        self.folder, self._home = folder, folder / ".jobs"

    def _name(self, path: str | Path) -> str:
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def _path_of(self, outputs: Sequence[str]) -> Path:
        return self._home / f"{hashlib.sha256(self._name(outputs[0]).encode()).hexdigest()[:16]}.json"

    def _all(self) -> Iterator[tuple[Path, Record]]:
        for path in sorted(self._home.glob("[!.]*.json")):
            if isinstance(record := _read(path, None), dict) and "hashes" in record:
                yield path, record

    def finished(self) -> list[Record]:
        return [record for _, record in self._all() if "seconds" in record]

    def _hashes(self) -> dict[str, set[str]]:
        """By file. Two records may name one, if its rule has changed."""
        hashes: dict[str, set[str]] = {}
        for _, record in self._all():
            for name, known in record["hashes"].items():
                hashes.setdefault(name, set()).add(known)
        return hashes

    def start_job(self, outputs: Sequence[str]) -> None:
        """Files that the job wrote under another config, and does not write now, stay on its record."""
        earlier = _read(self._path_of(outputs), {}).get("hashes", {})
        remaining = {name: known for name, known in earlier.items() if (self.folder / name).is_file()}
        _write(self._path_of(outputs), {"outputs": list(map(self._name, outputs)), "hashes": remaining})

    def finish_job(self, rule: str, needs: Sequence[str], outputs: Sequence[str], seconds: float) -> None:
        record = _read(self._path_of(outputs), {"hashes": {}})
        record["hashes"] |= {self._name(file): digest(file) for output in outputs for file in _files(Path(output))}
        record |= {"rule": rule, "seconds": seconds, "needs": list(map(self._name, needs))}
        _write(self._path_of(outputs), record | {"outputs": list(map(self._name, outputs))})

    def _set_aside(self, output: Path) -> Path:
        """We cannot tell damage from an edit by the user, so nothing is deleted."""
        (self._home / "set-aside").mkdir(exist_ok=True)
        return output.rename(Path(tempfile.mkdtemp(dir=self._home / "set-aside"), output.name))

    def mend(self) -> None:
        """Set aside each output that is not as its job left it. Snakemake makes it again when it is needed."""
        hashes = self._hashes()
        for folder in self.folder.glob("report/exhibits/*/"):
            with suppress(OSError):  # only an empty one goes, which Snakemake would take for a finished output
                folder.rmdir()
        for path, record in self._all():
            outputs = [self.folder / name for name in record["outputs"]]
            if "seconds" not in record:
                for output in (output for output in outputs if _files(output)):
                    print(f"{output} is from an unfinished job, and is now {self._set_aside(output)}.", file=sys.stderr)
                _write(path, record | {"outputs": []})
                continue
            for name in record["hashes"]:
                file = self.folder / name
                output = next((output for output in outputs if file.is_relative_to(output)), file)
                if _files(output) and (not file.is_file() or digest(file) not in hashes[name]):
                    print(
                        f"{file} is damaged or edited, and will be made again when it is needed. "
                        f"What was there is now {self._set_aside(output)}.",
                        file=sys.stderr,
                    )

    def _unrecorded_until(self) -> float:
        """When a run ended whose records we lack: the first release kept none, and a copy may leave them out."""
        note, page = self._home / ".unrecorded", self.folder / "report" / "index.html"
        if not any(self._all()) and page.is_file() and _PAGE_MARK in page.read_bytes():
            _write(note, page.stat().st_mtime + _LAST_FILES)
        return _read(note, -float("inf"))

    def _is_our_log(self, log: Path, known: set[str]) -> bool:
        if self._name(log) in known:
            return True
        with suppress(OSError), log.open("rb") as file:
            return _LOG_OPENING.startswith(file.read(len(_LOG_OPENING)))
        return False

    def claim(self, outputs: Iterable[Path], logs: Iterable[Path], reused: Iterable[Path] = ()) -> None:
        """Refuse to begin if a file that no run wrote stands where this one will write, or would be `reused`."""
        until, hashes, logs = self._unrecorded_until(), self._hashes(), list(logs)
        begun = [
            self.folder / name for _, record in self._all() if "seconds" not in record for name in record["outputs"]
        ]
        known_logs = set(_read(self._home / ".logs", []))
        strangers = [
            file
            for output in outputs
            if output not in begun
            for file in _files(output)
            if not file.is_file() or digest(file) not in hashes.get(self._name(file), ())
        ]
        for files in (_files(output) for output in reused if output not in begun):
            strangers += [] if any(self._name(file) in hashes for file in files) else files
        strangers += [file for log in logs for file in _files(log) if not self._is_our_log(file, known_logs)]
        if names := sorted({str(file.absolute()) for file in strangers if file.lstat().st_mtime > until}):
            more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
            raise LifemixError(
                f"This run would replace {listed(names[:_MOST_NAMED] + more)}, which no run wrote. "
                f"The run has not begun. Move {by_number(len(names), 'it', 'them')}, or give the results another folder"
            )
        _write(self._home / ".logs", sorted(known_logs | set(map(self._name, logs))))

    def remove_scratch_files(self) -> None:
        """Those that a killed job left beside its outputs."""
        folders = {(self.folder / name).parent for _, record in self._all() for name in record["outputs"]}
        for path in (path for folder in folders | {self._home} for path in folder.glob(".*") if is_scratch(path)):
            path.unlink(missing_ok=True)

    def prune(self, report: Path, planned: Iterable[Path]) -> None:
        """Remove the pages and exhibits that earlier runs wrote and this one does not plan."""
        kept = {self._name(path) for path in planned}
        for name, known in self._hashes().items():
            file = self.folder / name
            stale = file.is_relative_to(report) and not kept & {name, *map(Path.as_posix, Path(name).parents)}
            if stale and file.is_file() and digest(file) in known:
                file.unlink()
                if file.parent != report and {path.name for path in file.parent.iterdir()} <= {_TIMESTAMP}:
                    (file.parent / _TIMESTAMP).unlink(missing_ok=True)
                    file.parent.rmdir()
