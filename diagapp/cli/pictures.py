"""A result's pictures as files."""

import re
from collections.abc import Iterable
from pathlib import Path

import viewers
from diagapp.model.errors import InputError
from diagapp.model.files import replacing
from viewers.pictures import Picture


def save_pictures(pictures: Iterable[Picture], folder: Path, prefix: str) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for number, picture in enumerate(pictures, 1):
        name = re.sub(r"\W+", "-", picture.title.lower()).strip("-")[:60]
        with replacing(folder / f"{prefix}-{number}-{name}.png") as scratch:
            scratch.write_bytes(viewers.export(picture))
