"""A run replaces or removes only files that a run wrote, and reuses none that is damaged.

All of this happens before the first job, from the `records` that earlier jobs left.
"""

import math
import sys
import tempfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from lifemix.errors import LifemixError
from lifemix.pipeline.records import TIMESTAMP, Records, files_in
from lifemix.pipeline.sources import digest
from lifemix.text.files import is_scratch
from lifemix.text.words import by_number, listed

_LOG_OPENING = b"Running with:"
"""How the log of every step begins."""
_FIRST_PAGE_MARK = b'<a href="index.html"><b>lifemix</b> overview</a>'
"""The first page of every release has this link."""
_LAST_FILES_SECONDS = 60
"""A run writes only a few small files after its first page, and is taken to have done so within this time."""
_MOST_NAMED = 5
"""How many of the user's files a refusal names. A convention."""


def _set_aside(records: Records, output: Path) -> Path:
    """Move an output out of the way. We cannot tell damage from an edit by the user, so nothing is deleted."""
    store = records.home / "set-aside"
    store.mkdir(exist_ok=True)
    return output.rename(Path(tempfile.mkdtemp(dir=store), output.name))


def set_aside_damaged(records: Records) -> None:
    """Set aside each output that is not as a finished job left it. Snakemake makes it again when it is needed."""
    for folder in records.folder.glob("report/exhibits/*/"):
        with suppress(OSError):  # only an empty one goes, which Snakemake would take for a finished output
            folder.rmdir()
    hashes = records.hashes()
    for file_name, record in records.by_file().items():
        outputs = [records.folder / name for name in record.outputs]
        if not record.finished:
            for output in filter(files_in, outputs):
                new_place = _set_aside(records, output)
                print(f"{output} is from an unfinished job, and is now {new_place}.", file=sys.stderr)
            records.write(file_name, record._replace(outputs=[]))
            continue
        for name in record.hashes:
            file = records.folder / name
            # A folder is one output to Snakemake, so one bad file in it takes the whole folder along.
            output = next((output for output in outputs if file.is_relative_to(output)), file)
            if files_in(output) and not _has_hash(file, hashes[name]):
                print(
                    f"{file} is damaged or edited, and will be made again when it is needed. "
                    f"What was there is now {_set_aside(records, output)}.",
                    file=sys.stderr,
                )


def _has_hash(file: Path, hashes: Collection[str]) -> bool:
    return file.is_file() and digest(file) in hashes


def _end_of_unrecorded_run(records: Records) -> float:
    """When a run ended whose records we lack: the first release kept none, and a copy may leave them out.

    Files that are no newer count as that run's. It is minus infinity if there was no such run.
    """
    first_page = records.folder / "report" / "index.html"
    if not records.jobs() and first_page.is_file() and _FIRST_PAGE_MARK in first_page.read_bytes():
        records.write_note(".unrecorded", first_page.stat().st_mtime + _LAST_FILES_SECONDS)
    return records.read_note(".unrecorded", -math.inf)


def _begins_as_a_log(path: Path) -> bool:
    """An empty file does too: a job may have been killed before its first line."""
    with suppress(OSError), path.open("rb") as file:
        return _LOG_OPENING.startswith(file.read(len(_LOG_OPENING)))
    return False


def _unrecorded_files(records: Records, replaced: Iterable[Path], reused: Iterable[Path]) -> list[Path]:
    """The files at these outputs that no job wrote."""
    hashes = records.hashes()
    # An unfinished job has recorded no hashes, but what lies at its outputs is its own.
    begun = {records.folder / name for record in records.jobs() if not record.finished for name in record.outputs}
    unrecorded = []
    for output in set(replaced) - begun:
        unrecorded += [file for file in files_in(output) if not _has_hash(file, hashes.get(records.name_of(file), ()))]
    for output in set(reused) - begun:
        # An output that is only read may hold files of the user's beside ours, but must not be the user's altogether.
        files = files_in(output)
        if not any(records.name_of(file) in hashes for file in files):
            unrecorded += files
    return unrecorded


def refuse_to_overwrite(
    records: Records, replaced: Iterable[Path], logs: Collection[Path], reused: Iterable[Path] = ()
) -> None:
    """Raise an error if a file that no run wrote stands where this run will write, or would pass for a result.

    `replaced` and `logs` are what the run will write, and `reused` the outputs that it would take as they stand.
    """
    unrecorded_until = _end_of_unrecorded_run(records)
    known_logs = set(records.read_note(".logs", []))
    suspects = _unrecorded_files(records, replaced, reused)
    for log in logs:
        for file in files_in(log):
            if records.name_of(file) not in known_logs and not _begins_as_a_log(file):
                suspects.append(file)

    users_files = sorted({str(file.absolute()) for file in suspects if file.lstat().st_mtime > unrecorded_until})
    if users_files:
        named = users_files[:_MOST_NAMED]
        if len(users_files) > _MOST_NAMED:
            named.append(f"{len(users_files) - _MOST_NAMED} more")
        raise LifemixError(
            f"This run would replace {listed(named)}, which no run wrote. The run has not begun. "
            f"Move {by_number(len(users_files), 'it', 'them')}, or give the results another folder"
        )
    records.write_note(".logs", sorted(known_logs | set(map(records.name_of, logs))))


def remove_scratch_files(records: Records) -> None:
    """Remove the half-written files that a killed job left beside its outputs."""
    folders = {(records.folder / name).parent for record in records.jobs() for name in record.outputs}
    for folder in folders | {records.home}:
        for path in filter(is_scratch, folder.glob(".*")):
            path.unlink(missing_ok=True)


def remove_dropped_pages(records: Records, report: Path, planned: Iterable[Path]) -> None:
    """Remove from `report` the pages and exhibits that earlier runs wrote, and that are not among `planned`."""
    planned_names = {records.name_of(path) for path in planned}
    for name, hashes in records.hashes().items():
        file = records.folder / name
        is_planned = any(place.as_posix() in planned_names for place in (Path(name), *Path(name).parents))
        if is_planned or not file.is_relative_to(report) or not _has_hash(file, hashes):
            continue
        file.unlink()
        if file.parent != report and {path.name for path in file.parent.iterdir()} <= {TIMESTAMP}:
            (file.parent / TIMESTAMP).unlink(missing_ok=True)
            file.parent.rmdir()
