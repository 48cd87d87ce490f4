"""Build .venv from the hashed pins. It needs only the standard library, since it runs before anything is installed."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
READY = VENV / "ready"
_NEEDED = 2e9  # bytes


def _steps() -> dict[str, list[str]]:
    python = str(VENV / "bin" / "python")
    uv = [python, "-m", "uv", "--quiet", "pip", "install", "--python", python]
    return {
        "making the environment (Debian needs the package python3-venv)": [sys.executable, "-m", "venv", str(VENV)],
        "installing uv": [
            python,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--require-hashes",
            "-r",
            "requirements/installer.txt",
        ],
        "installing the pins": [*uv, "--compile-bytecode", "--require-hashes", "-r", "requirements/lock.txt"],
        "installing lifemix": [*uv, "--no-deps", "--no-build-isolation", "--editable", "."],
        "compiling it": [python, "-m", "compileall", "-q", "src", "scripts"],
    }


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("lifemix needs Python 3.11 or later: make PYTHON=python3.11")
    if not os.access(VENV if VENV.exists() else ROOT, os.W_OK):
        sys.exit(f"{ROOT} is not writable, so .venv cannot be built; copy the project to a folder of your own")
    try:
        fcntl.flock(os.open(ROOT, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"Another make is setting up {VENV}; wait for it to finish")
    except OSError:
        print("This file system has no locks: do not start a second set-up beside this one.", file=sys.stderr)
    # The marker is written last and names the folder. Without it, the set-up was interrupted or the project has moved.
    if not READY.is_file() or READY.read_bytes().strip() != os.fsencode(ROOT):
        shutil.rmtree(VENV, ignore_errors=True)
    READY.unlink(missing_ok=True)
    print("Setting up .venv", file=sys.stderr)
    no_home = {} if os.access(os.path.expanduser("~"), os.W_OK) else {"UV_NO_CACHE": "1", "PIP_NO_CACHE_DIR": "1"}  # noqa: PTH111
    for what, command in _steps().items():
        if subprocess.run(command, cwd=ROOT, env=os.environ | no_home, check=False).returncode:
            full = shutil.disk_usage(ROOT).free < _NEEDED
            remedy = f"it needs {_NEEDED / 1e9:g} GB of free space" if full else "the message above has the cause"
            sys.exit(f"The set-up failed while {what}; {remedy}. Run make again, and it starts afresh.")
    READY.write_bytes(os.fsencode(ROOT))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("The set-up was interrupted. Run make again, and it starts afresh.")
