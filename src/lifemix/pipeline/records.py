"""What each job wrote, kept in the results folder's `.jobs/`.

Snakemake keeps no checksum of an output, so it can tell neither a damaged result from a sound one, nor a user's file
from its own. `safeguards` does both from these records. Every path in them is relative to the results folder.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from lifemix.pipeline.sources import digest
from lifemix.text.files import is_scratch, whole

TIMESTAMP = ".snakemake_timestamp"
"""The file by which Snakemake dates an output that is a folder."""
_CHUNK_NUMBERS = re.compile(r"-\d+-\d+$")
_NAME_DIGITS = 16
"""Hexadecimal digits of the hash that names a record's file. Two outputs share them with a chance of 2**-64."""


def rule_label(log: str | Path) -> str:
    """What the report calls a job's rule: the name of its log, less the replicate numbers of a chunk."""
    return _CHUNK_NUMBERS.sub("", Path(log).stem)


def files_in(output: Path) -> list[Path]:
    """The file itself if it exists, or those in the folder. A link counts as a file, wherever it leads."""
    if output.is_symlink() or not output.is_dir():
        return [output] if os.path.lexists(output) else []
    inside = (path for path in output.rglob("*") if path.is_symlink() or not path.is_dir())
    return [path for path in inside if path.name != TIMESTAMP and not is_scratch(path)]


class JobRecord(NamedTuple):
    """One job, as it stood when it began or when it finished."""

    outputs: list[str]
    """The files and folders that its rule declares."""
    hashes: dict[str, str]
    """The SHA-256 of each file that it has written, in this run or an earlier one."""
    rule: str = ""
    seconds: float | None = None
    """None until it has finished."""

    @property
    def finished(self) -> bool:
        return self.seconds is not None


class Records:
    """The records of one results folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.home = folder / ".jobs"

    def name_of(self, path: str | Path) -> str:
        """A path as the records have it."""
        return Path(os.path.relpath(path, self.folder)).as_posix()

    def read_note(self, name: str, default: Any) -> Any:
        """A JSON file in `.jobs/`, or `default` if it is missing or damaged."""
        with suppress(FileNotFoundError, NotADirectoryError, ValueError):
            return json.loads((self.home / name).read_bytes())
        return default

    def write_note(self, name: str, content: Any) -> None:
        with whole(self.home / name) as scratch:
            scratch.write_text(json.dumps(content))

    def _read(self, file_name: str) -> JobRecord | None:
        fields = self.read_note(file_name, None)
        if not isinstance(fields, dict) or "hashes" not in fields:
            return None
        return JobRecord(fields["outputs"], fields["hashes"], fields.get("rule", ""), fields.get("seconds"))

    def write(self, file_name: str, record: JobRecord) -> None:
        fields = {"outputs": record.outputs, "hashes": record.hashes}
        self.write_note(file_name, record._asdict() if record.finished else fields)

    def by_file(self) -> dict[str, JobRecord]:
        """Every record, by the name of its file."""
        records = {path.name: self._read(path.name) for path in sorted(self.home.glob("[!.]*.json"))}
        return {file_name: record for file_name, record in records.items() if record is not None}

    def jobs(self) -> list[JobRecord]:
        return list(self.by_file().values())

    def hashes(self) -> dict[str, set[str]]:
        """The recorded hashes of each file. Two records may name one file, if its rule has changed."""
        hashes: dict[str, set[str]] = {}
        for record in self.jobs():
            for name, checksum in record.hashes.items():
                hashes.setdefault(name, set()).add(checksum)
        return hashes

    def _file_name(self, outputs: Sequence[str]) -> str:
        """A job is known by its first output."""
        return f"{hashlib.sha256(self.name_of(outputs[0]).encode()).hexdigest()[:_NAME_DIGITS]}.json"

    def _earlier_hashes(self, outputs: Sequence[str]) -> dict[str, str]:
        earlier = self._read(self._file_name(outputs))
        return earlier.hashes if earlier else {}

    def start_job(self, outputs: Sequence[str]) -> None:
        """Mark a job as begun. Files that it wrote under another config, and will not write now, stay on its record."""
        earlier = self._earlier_hashes(outputs)
        remaining = {name: checksum for name, checksum in earlier.items() if (self.folder / name).is_file()}
        self.write(self._file_name(outputs), JobRecord(list(map(self.name_of, outputs)), remaining))

    def finish_job(self, rule: str, outputs: Sequence[str], seconds: float) -> None:
        """Mark a job as finished, with the hashes of its outputs as they now stand."""
        hashes = self._earlier_hashes(outputs)
        for output in outputs:
            hashes |= {self.name_of(file): digest(file) for file in files_in(Path(output))}
        self.write(self._file_name(outputs), JobRecord(list(map(self.name_of, outputs)), hashes, rule, seconds))

    def write_rule_graph(self, graph: Mapping[str, Collection[str]]) -> None:
        """Keep, for each rule of this run, the rules that make its inputs. Rules go by their `rule_label`."""
        self.write_note(".graph", {rule: sorted(needed) for rule, needed in graph.items()})

    def rule_graph(self) -> dict[str, list[str]]:
        return self.read_note(".graph", {})
