"""A job in the warm process must be like one that starts afresh."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from scripts.run import client, warm
from tests.support import wait_for

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="jobs fork only there"),
    pytest.mark.xdist_group("warm"),
]

PROBE = """
import os, sys, time
print(os.getpid(), flush=True)
print("pandas" in sys.modules, os.getcwd(), os.environ["WORD"], sys.argv[2:], flush=True)
exec(sys.argv[1])
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its steps are ours, and one more that runs its first argument."""
    home = tmp_path_factory.mktemp("warm")
    (home / "scripts").mkdir()
    (home / "scripts" / "__init__.py").write_text(f"__path__.append({str(Path(warm.__file__).parents[1])!r})")
    (home / "scripts" / "probe.py").write_text(PROBE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(client.ADDRESS, "")
        process = warm.start({"PYTHONPATH": str(home)})
        address = Path(os.environ[client.ADDRESS])
    wait_for(address.exists)
    yield {"PYTHONPATH": str(home), client.ADDRESS: str(address)}
    process.communicate()
    assert (process.returncode, address.parent.exists()) == (0, False)


def job(variables, code, **options):
    command = [sys.executable, "-I", "-S", client.__file__, "probe", code, "a é", "x" * 100_000]
    options |= {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, env=os.environ | variables | {"WORD": "é $HOME"}, **options)


@pytest.mark.parametrize(("code", "status"), [("pass", 0), ("sys.exit(3)", 3), ("sys.exit('why')", 1), ("1 / 0", 1)])
def test_a_job_is_the_same_warm_or_cold(server, tmp_path, code, status):
    ends = []
    for variables in (server, server | {client.ADDRESS: str(tmp_path / "none")}):
        with job(variables, code, cwd=tmp_path) as run:
            _, facts, *rest = run.communicate()[0].splitlines()
        ends.append((*facts.split(" ", 1), rest[-1:], run.returncode))
    assert [end[0] for end in ends] == ["True", "False"]
    assert ends[0][1:] == ends[1][1:]
    assert (ends[0][1].startswith(f"{tmp_path} é $HOME ['a é', 'xxx"), ends[0][3]) == (True, status)


def test_a_job_that_is_killed_says_so(server):
    with job(server, "os.kill(os.getpid(), 9)") as run:
        assert "ended by signal 9" in run.communicate()[0]
    assert run.returncode == 137


def test_a_job_ends_with_its_client(server):
    with job(server, "time.sleep(600)") as run:
        worker = int(run.stdout.readline())
        run.stdout.readline()
        run.send_signal(signal.SIGKILL)
    wait_for(lambda: not psutil.pid_exists(worker))


def test_after_an_edit_of_what_it_has_imported_jobs_start_afresh(server):
    """It comes last, since the server then ends."""
    Path(server["PYTHONPATH"], "scripts", "__init__.py").touch()
    with job(server, "pass") as run:
        assert run.communicate()[0].splitlines()[1].startswith("False")
