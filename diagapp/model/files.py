"""Listing a folder, and writing a file so that a failure loses nothing."""

import glob
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from diagapp.model.errors import InputError

FilePath = str | os.PathLike[str]


def data_files(folder: Path) -> list[Path]:
    """Those that are neither hidden nor projects, in the order in which a person counts: unit 2 before unit 10."""
    try:
        paths = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")]
    except OSError as error:
        raise InputError(f"cannot open {folder}: {error.strerror}") from None
    paths = sorted(path for path in paths if path.suffix.lower() != ".diag")
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.casefold()))


def _scrap_prefix(target: Path) -> str:
    return f".{target.stem[:40]}-{zlib.crc32(os.fsencode(target.name)):08x}.part-"


def remove_scraps(path: FilePath) -> None:
    """Delete what writers of this file left when they were killed. The caller makes sure that none is at work."""
    target = Path(path).resolve()
    with suppress(OSError):
        for scrap in target.parent.glob(glob.escape(_scrap_prefix(target)) + "*"):
            scrap.unlink()


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place only once it is whole and on the disk."""
    target = Path(path).resolve()
    scratch = target.with_name(f"{_scrap_prefix(target)}{secrets.token_hex(4)}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {os.strerror(error.errno) if error.errno else error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
