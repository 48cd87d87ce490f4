"""Why each part of our own machinery exists: what Snakemake does without it, shown on a bare Snakefile.

Each test's docstring names the part that fills its gap. If one fails after an upgrade of Snakemake, the gap has closed,
and that part can go.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support import wait_for

COPY = """
rule copy:
    input: "in.txt"
    output: "out.txt"
    shell: "cp {input} {output}"
"""
WAIT_FOR_GO = """
rule wait:
    output: "out.txt"
    shell: "touch begun; until [ -e go ]; do sleep 0.1; done; touch {output}"
"""
LONG_AGO = (1e9, 1e9)  # an access time and a modification time in 2001
COMMAND = [sys.executable, "-m", "snakemake", "--cores", "1"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text("first")
    return tmp_path


def snakemake(snakefile, *arguments, succeeds=True):
    """Run this Snakefile in the working folder, and return all that Snakemake prints."""
    Path("Snakefile").write_text(snakefile)
    done = subprocess.run([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout


@contextmanager
def waiting_run(folder):
    """Snakemake, with one job that has begun and that ends once the file `go` exists."""
    (folder / "Snakefile").write_text(WAIT_FOR_GO)
    with subprocess.Popen(COMMAND, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        try:
            wait_for((folder / "begun").exists)
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


def test_it_misses_an_edited_input_with_an_old_date(folder):
    """`checksums`, with the files that no rule makes."""
    snakemake(COPY)
    (folder / "in.txt").write_text("second")
    os.utime(folder / "in.txt", LONG_AGO)
    snakemake(COPY)
    assert (folder / "out.txt").read_text() == "first"


def test_it_misses_an_edit_of_a_module_that_a_script_imports(folder):
    """`checksums`, with `lifemix.pipeline.sources`. Even `script:` follows only the script's own file."""
    snakefile = 'rule step:\n    output: "out.txt"\n    script: "step.py"\n'
    (folder / "step.py").write_text("from model import RATE\nopen('out.txt', 'w').write(str(RATE))\n")
    (folder / "model.py").write_text("RATE = 1\n")
    snakemake(snakefile)
    (folder / "model.py").write_text("RATE = 20\n")
    snakemake(snakefile)
    assert (folder / "out.txt").read_text() == "1"


def test_it_misses_a_changed_param_once_its_folder_is_deleted(folder):
    """`checksums`, whose lists are kept in that folder."""
    snakefile = 'rule step:\n    output: "out.txt"\n    params: config["seed"]\n    shell: "echo {params} > {output}"\n'
    snakemake(snakefile, "--config", "seed=1")
    shutil.rmtree(folder / ".snakemake")
    snakemake(snakefile, "--config", "seed=2")
    assert (folder / "out.txt").read_text() == "1\n"


def test_it_takes_braces_in_a_param_for_a_wildcard():
    """`as_json` and `verbatim`."""
    snakefile = 'rule step:\n    output: "out.txt"\n    params: "my {file}.csv"\n    shell: "touch {output}"\n'
    assert "WildcardError" in snakemake(snakefile, succeeds=False)


def test_it_takes_braces_in_an_input_for_a_wildcard_even_from_a_function(folder):
    """`users_files`."""
    (folder / "my {file}.csv").touch()
    snakefile = COPY.replace('"in.txt"', 'lambda wildcards: "my {file}.csv"')
    assert "WildcardError" in snakemake(snakefile, succeeds=False)


def test_its_jobs_get_whichever_python_is_on_the_path(folder, monkeypatch):
    """The definition of `python` in steps.smk."""
    (folder / "python").write_text("#!/bin/sh\necho another\n")
    (folder / "python").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    snakemake('rule step:\n    output: "out.txt"\n    shell: "python --version > {output}"\n')
    assert (folder / "out.txt").read_text() == "another\n"


def test_it_shows_a_failed_jobs_log_only_if_the_user_asks():
    """`logged`."""
    snakefile = 'rule step:\n    output: "out.txt"\n    log: "step.log"\n    shell: "cat in.txt > {log}; exit 1"\n'
    assert "first" not in snakemake(snakefile, succeeds=False)


def test_it_reuses_a_damaged_output(folder):
    """The job records, and `safeguards.set_aside_damaged`."""
    snakemake(COPY)
    (folder / "out.txt").write_text("fi")
    snakemake(COPY)
    assert (folder / "out.txt").read_text() == "fi"


@pytest.mark.parametrize(("is_old", "result"), [(True, "first"), (False, "the user's")], ids=["replaces", "adopts"])
def test_it_replaces_or_adopts_a_file_that_it_never_wrote(folder, is_old, result):
    """The job records, and `safeguards.refuse_to_overwrite`."""
    (folder / "out.txt").write_text("the user's")
    os.utime(folder / ("out.txt" if is_old else "in.txt"), LONG_AGO)
    snakemake(COPY)
    assert (folder / "out.txt").read_text() == result


def test_it_leaves_an_output_that_is_no_longer_asked_for(folder):
    """`safeguards.remove_dropped_pages`."""
    snakemake(COPY)
    snakemake(COPY.replace("out.txt", "other.txt"))
    assert (folder / "out.txt").exists()


def test_it_lets_a_job_finish_after_sigterm(folder):
    """The launcher."""
    with waiting_run(folder) as run:
        run.terminate()
        assert any("after finishing currently running jobs" in line for line in run.stderr)
        (folder / "go").touch()
        wait_for((folder / "out.txt").exists)


def test_its_job_and_its_lock_outlive_a_kill(folder):
    """`folder.end_with_run`, and the lock of `folder.Results`."""
    with waiting_run(folder) as run:
        run.kill()
        run.wait()
        (folder / "go").touch()
        wait_for((folder / "out.txt").exists)
    assert "LockException" in snakemake(WAIT_FOR_GO, "--forceall", "--rerun-incomplete", succeeds=False)


def test_it_measures_progress_in_jobs_whatever_their_length():
    """The logger in `lifemix.pipeline.progress`."""
    long_job = 'rule long:\n    input: "out.txt"\n    resources: runtime=600\n    shell: "true"\n'
    assert "1 of 2 steps (50%) done" in snakemake(long_job + COPY)


def test_it_reads_a_config_by_yaml_1_1(folder):
    """`read_config_again` in config.smk."""
    (folder / "config.yaml").write_text("seed: 0500\nfailed: no\nsize: 1\nsize: 2\n")
    printed = snakemake('configfile: "config.yaml"\nprint(dict(config))\n' + COPY, "--dry-run")
    assert "{'seed': 320, 'failed': False, 'size': 2}" in printed
