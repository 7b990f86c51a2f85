"""Other programs' files. Each format is one module in `kinds`; `importing` serves the import dialog."""

from diagapp.formats.columns import read_columns
from diagapp.formats.reader import read
from diagapp.formats.settings import NeedsChoice, Reading, Writing
from diagapp.formats.writer import WRITTEN, check_writable, write, write_together

__all__ = [
    "WRITTEN",
    "NeedsChoice",
    "Reading",
    "Writing",
    "check_writable",
    "read",
    "read_columns",
    "write",
    "write_together",
]
