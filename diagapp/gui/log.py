"""Where unexpected errors are written down."""

import logging
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from diagapp.gui.asking import preferences


def log_path() -> Path:
    return Path(preferences().fileName()).with_name("diagapp.log")


def start_log() -> None:
    """Without a place to write, errors still go to the terminal."""
    logger = logging.getLogger("diagapp")
    logger.addHandler(logging.StreamHandler())
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=1_000_000, backupCount=1, encoding="utf-8", delay=True)
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        logger.addHandler(handler)
