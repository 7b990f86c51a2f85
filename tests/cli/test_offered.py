"""`offered.txt` lists each package's public names and each command's flags. A line may grow, but never shrink."""

import importlib
import re
from pathlib import Path

import pytest

from diagapp.cli.main import main

LINES = [line.split() for line in Path(__file__).with_name("offered.txt").read_text().splitlines()]


@pytest.mark.parametrize("words", LINES, ids=lambda words: words[0])
def test_what_was_offered_is_still_there(words, capsys):
    owner, *names = words
    if owner in ("diagapp", "viewers"):
        package = importlib.import_module(owner)
        present = {name for name in package.__all__ if getattr(package, name)}
    else:
        with pytest.raises(SystemExit, match="0"):
            main([*owner.split("/"), "--help"])
        present = set(re.findall(r"(?<![\w-])--?[\w-]+", capsys.readouterr().out))
    assert present >= set(names)
