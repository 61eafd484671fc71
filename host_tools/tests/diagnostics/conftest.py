import sys

import pytest

from branik import cli


@pytest.fixture
def branik(monkeypatch, capsys, tmp_path):
    """Runs a command in this process, where it can find no served pair but the test's own."""
    monkeypatch.setenv("BRANIK_STATE", str(tmp_path / "state"))

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["branik", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run
