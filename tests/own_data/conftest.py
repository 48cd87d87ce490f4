import json
import sys

import pytest

from lifemix.cli.app import main


@pytest.fixture
def saved(tmp_path):
    def save(content, name="units.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def command(monkeypatch, capsys):
    """The command line, in this process. Gives the exit status, and what was printed: parsed, with --json."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lifemix", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        as_json = "--json" in arguments and out
        return end.value.code, json.loads(out, parse_constant=pytest.fail) if as_json else out + err

    return run
