import json

import pytest

from diagapp.cli.main import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder, and gives its JSON; or, if it is to be refused, its message."""
    monkeypatch.chdir(tmp_path)

    def run(*words, refused=False):
        status = main([*map(str, words), "--json"])
        printed = capsys.readouterr()
        assert status == (2 if refused else 0), printed.err
        return printed.err if refused else json.loads(printed.out)

    return run


def pytest_make_parametrize_id(val, argname):
    """A file's bytes may hold the time, and workers that named their tests differently would refuse to run."""
    return argname if isinstance(val, bytes) else None
