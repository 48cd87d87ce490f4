"""Runs that are killed, doubled, starved or damaged. Each uses the launcher, as `make` does."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial

import psutil
import pytest
import yaml

from lifemix.audit.claims import compare, read_claims
from lifemix.errors import DataError
from lifemix.pipeline import folder
from lifemix.text.files import write_rows
from requirements import install as environment
from tests.support import ROOT, wait_for

DESIGN = {"population": [{"family": "weibull", "scale": 1, "shape": 2}], "sizes": [10], "replicates": 10}
CONFIG = {"papers": ["relays2007"], "designs": {"mine": DESIGN}, "chunk": 5, "mock_papers": 0}
ENDLESS = {"papers": [], "designs": {"mine": DESIGN | {"replicates": 10**6}}, "chunk": 10**6}
PR_SET_CHILD_SUBREAPER = 36  # from <linux/prctl.h>


@pytest.fixture
def adopting_orphans():
    """As a desktop's systemd does, so that a process which waits to be adopted by init is seen to stay."""
    set_subreaper = partial(ctypes.CDLL(None).prctl, PR_SET_CHILD_SUBREAPER) if sys.platform == "linux" else lambda _: 0
    assert set_subreaper(1) == 0
    yield
    set_subreaper(0)


@contextmanager
def launch(project, **changes):
    (project.folder / "test.yaml").write_text(yaml.safe_dump(CONFIG | changes))
    command = [sys.executable, "-m", "lifemix.pipeline", "--configfile", "workflow/configs/quick.yaml", "test.yaml"]
    variables = {key: value for key, value in os.environ.items() if key != "MAKELEVEL"}
    variables |= {"PYTHONPATH": str(project.folder / "src")}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    with subprocess.Popen(command, cwd=project.folder, env=variables, **options) as run:
        try:
            yield run
        finally:
            run.kill()  # after a failed assertion, a stopped run would be waited for without end


def finish(project, **changes):
    with launch(project, **changes) as run:
        return run.communicate()[0], run.returncode


def commands_in(project):
    """The command line of each live process there. Any may end while it is read, so no handle is given out."""
    commands = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.cwd() == str(project.folder) and process.status() != psutil.STATUS_ZOMBIE:
                commands.append(" ".join(process.cmdline()))
    return commands


def kill_all(pid, number):
    """As a power cut would: nothing is left to tidy up."""
    for process in (launcher := psutil.Process(pid), *launcher.children(recursive=True)):
        with suppress(psutil.Error):
            process.send_signal(number)


def ages(project, pattern):
    return {path: path.stat().st_mtime_ns for path in project.results.glob(pattern)}


@pytest.mark.usefixtures("adopting_orphans")
def test_a_run_survives_kills_rivals_damage_and_a_raised_count(fresh):
    logs, report = fresh.results / "logs", fresh.results / "report"
    moments = [
        ("relays2007-estimate.log", os.killpg, signal.SIGKILL),
        ("relays2007-check.log", os.kill, signal.SIGKILL),  # the launcher alone: its jobs must follow it
        ("chapter-relays2007.log", os.killpg, signal.SIGINT),
        ("finish.log", kill_all, signal.SIGKILL),
    ]
    for log, kill, number in moments:
        with launch(fresh) as run:
            wait_for((logs / log).exists)
            if log == moments[0][0]:
                run.send_signal(signal.SIGTSTP)
                text, status = finish(fresh)
                assert (status, f"Another run (process {run.pid} " in text) == (2, True)
                run.send_signal(signal.SIGCONT)
            if number == signal.SIGINT:
                wait_for(lambda: any("lifemix.pipeline.report.kernel" in command for command in commands_in(fresh)))
                estimated = ages(fresh, "relays2007/estimates.json")
            kill(run.pid, number)
            run.communicate()
        wait_for(lambda: not commands_in(fresh))
        assert not (fresh.results / "summary.txt").exists()
    text, status = finish(fresh)
    assert (status, "Report: " in text) == (0, True), text
    assert ages(fresh, "relays2007/estimates.json") == estimated
    stored = [c for c in read_claims(ROOT / "results" / "reference" / "claims.csv") if c["paper"] == "relays2007"]
    assert compare(stored, fresh.claims().values()).differences == []

    chunks, page = ages(fresh, "designs/chunks/mine-*"), (report / "relays2007.html").read_bytes()
    for path in (fresh.results / "relays2007" / "estimates.json", report / "relays2007.html"):
        status = path.stat()
        path.write_bytes(path.read_bytes()[:40])
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    more = {"designs": {"mine": DESIGN | {"replicates": 15}}}
    text, status = finish(fresh, **more)
    assert (status, "estimates.json is damaged" in text) == (0, True), text
    assert (report / "relays2007.html").read_bytes() == page
    assert len(chunks) == 2
    assert chunks.items() < ages(fresh, "designs/chunks/mine-*").items()

    with fresh.edited("data/raw/relays.csv", "28.5", "-28.5"):
        text, status = finish(fresh, **more)
    assert (status != 0, "row 3: time is negative" in text, "Report: " in text) == (True, True, False)
    assert "relays2007-prepare.log" in text
    assert not (report / "index.html").exists()


def test_sigterm_ends_a_running_job_at_once(fresh):
    with launch(fresh, **ENDLESS) as run:
        wait_for(lambda: any(path.stat().st_size for path in fresh.results.glob("logs/designs-simulate-*")))
        run.terminate()
        text = run.communicate(timeout=60)[0]
    assert (run.returncode != 0, "The run did not finish" in text) == (True, True)
    wait_for(lambda: not commands_in(fresh))


def test_a_paused_run_goes_on_when_told_and_ends_when_killed(fresh):
    with launch(fresh, **ENDLESS) as run:
        wait_for(lambda: any(path.stat().st_size for path in fresh.results.glob("logs/designs-simulate-*")))
        both = (launcher := psutil.Process(run.pid), *launcher.children())
        for number, paused in [(signal.SIGTSTP, True), (signal.SIGCONT, False), (signal.SIGTSTP, True)]:
            run.send_signal(number)
            wait_for(lambda paused=paused: {process.status() == psutil.STATUS_STOPPED for process in both} == {paused})
        run.kill()
        run.communicate(timeout=60)
    wait_for(lambda: not commands_in(fresh))


def test_a_full_disk_and_an_unwritable_folder_are_named(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert "is not a folder that you can write to" in folder.obstacle(tmp_path / "file" / "results")
    assert folder.obstacle(tmp_path / "results") is None
    monkeypatch.setattr(folder, "_LEAST_FREE", 1e30)
    assert "is full" in folder.obstacle(tmp_path / "results")


def test_a_write_that_fails_leaves_the_old_file_whole(tmp_path):
    def rows():
        yield {"a": 2}
        raise OSError(28, "")

    write_rows(path := tmp_path / "table.csv", ["a"], [{"a": 1}])
    with pytest.raises(DataError, match="No space left on device; free some space"):
        write_rows(path, ["a"], rows())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["a\n1\n"]


def test_a_set_up_that_is_killed_or_fails_starts_afresh(tmp_path, monkeypatch):
    venv = tmp_path / ".venv"
    for name, value in {"ROOT": tmp_path, "VENV": venv, "READY": venv / "ready"}.items():
        monkeypatch.setattr(environment, name, value)
    monkeypatch.setattr(environment.fcntl, "flock", lambda *_: None)  # one process plays every make here

    def set_up(command):
        monkeypatch.setattr(environment, "_steps", lambda: {"installing": ["sh", "-c", f"mkdir -p .venv; {command}"]})
        environment.main()

    with pytest.raises(SystemExit, match=r"failed while installing.*starts afresh"):
        set_up("touch .venv/half; kill -9 $$")
    assert [path.name for path in venv.iterdir()] == ["half"]
    set_up("touch .venv/whole")
    assert sorted(path.name for path in venv.iterdir()) == ["ready", "whole"]
