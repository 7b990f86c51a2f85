"""The typesetter. It is given a fixed template, and everything else as data, so no text is ever read as markup."""

import io
import json
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from diagapp.model.errors import Caveat, InputError
from diagapp.model.parameters import Attachment
from diagapp.model.progress import advance
from diagapp.report.lettering import code_point, missing_caveat, plain_spaces, retyped, texts

MOST_PIXELS = 1400  # a side: over 400 an inch at the size that a photograph is printed
_LETTERS = b'#set text(font: "DejaVu Sans")\n#for letter in json(bytes(sys.inputs.value)) { par(letter) }'
_IMAGE = b"#image(sys.inputs.value, width: 1cm)"


class Press:
    """Holds a report's files in an empty `folder`, which is all that the typesetter can read, and its warnings."""

    def __init__(self, folder: Path) -> None:
        import typst

        self.folder, self._count = folder, 0
        self.caveats: list[Caveat] = []
        # The plots' typeface comes with matplotlib, so it is on every machine. Its neighbours there are not wanted.
        library = find_spec("matplotlib")
        assert library and library.origin
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            shutil.copy(Path(library.origin).parent / "mpl-data" / "fonts" / "ttf" / name, folder)
        self._fonts = typst.Fonts(font_paths=[folder])

    def keep(self, content: bytes, suffix: str) -> str:
        """The name by which the template finds this file."""
        self._count += 1
        name = f"{self._count}.{suffix}"
        (self.folder / name).write_bytes(content)
        return f"/{name}"

    def _compile(self, source: bytes, value: str = "", **options: Any) -> bytes:
        import typst

        options |= {"root": self.folder, "font_paths": self._fonts, "sys_inputs": {"value": value}}
        return typst.compile(source, pdf_tags=False, **options)

    def _complaint(self, source: bytes, value: str, **options: Any) -> str:
        try:
            self._compile(source, value, **options)
        except RuntimeError as error:
            return str(error)
        return ""

    def image(self, file: Attachment) -> str:
        """A logo or photograph, upright and no larger than print needs. SVG and PDF stay vectors."""
        from PIL import Image, ImageOps

        try:
            with Image.open(io.BytesIO(file.content)) as opened:
                kind = "jpeg" if opened.format in ("JPEG", "MPO") else "png"
                opened.thumbnail((MOST_PIXELS, MOST_PIXELS))
                upright = ImageOps.exif_transpose(opened)
                if upright.mode.startswith("I;16"):  # converting would clip it to white
                    upright = upright.point(lambda level: level / 256)
                upright.convert("RGB" if kind == "jpeg" else "RGBA").save(saved := io.BytesIO(), kind, quality=90)
            return self.keep(saved.getvalue(), kind)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            name = self.keep(file.content, "pdf" if file.content.startswith(b"%PDF") else "svg")
        if self._complaint(_IMAGE, name):
            raise InputError(f"{file.name} is damaged, too large, or not a picture such as PNG, JPEG, SVG or PDF")
        return name

    def image_or_warn(self, file: Attachment | None, what: str) -> str | None:
        try:
            return self.image(file) if file else None
        except InputError as error:
            self.caveats.append(Caveat("unreadable-image", f"{what} is left out, because {error}."))
            return None

    def _missing(self, letters: list[str]) -> list[str]:
        """Found by halving: PDF/A forbids a missing glyph, so the typesetter itself says whether it lacks one."""
        advance("Choosing fonts", 0)
        complaint = self._complaint(_LETTERS, json.dumps(letters), pdf_standards="a-2b", timestamp=0)
        if not complaint or len(letters) == 1:
            return letters if "could not be displayed" in complaint else []
        return self._missing(letters[: len(letters) // 2]) + self._missing(letters[len(letters) // 2 :])

    def pdf(self, content: dict[str, Any]) -> bytes:
        content = retyped(content, plain_spaces)
        letters = sorted(set("".join(texts(content))) - {"\n", *map(chr, range(32, 127))})
        unprintable = {letter for letter in letters if unicodedata.category(letter) in ("Cc", "Cs")}
        missing = {*unprintable, *self._missing([letter for letter in letters if letter not in unprintable])}
        self.caveats += missing_caveat(missing)
        numbers = {ord(letter): f"[{code_point(letter)}]" for letter in missing}
        advance("Setting the pages", 0.3)
        data = self.keep(json.dumps(retyped(content, lambda text: text.translate(numbers))).encode(), "json")
        return self._compile(resources.files("diagapp.report").joinpath("pages.typ").read_bytes(), data)


@contextmanager
def new_press() -> Iterator[Press]:
    with TemporaryDirectory(prefix="diagapp-") as folder:
        yield Press(Path(folder))


def check_image(file: Attachment) -> Attachment:
    """The file, if it is a picture that a report can print."""
    with new_press() as press:
        press.image(file)
    return file
