"""How large a file may be. Every claim of a header is checked here before memory is set aside for it."""

import math

from diagapp.model.errors import InputError

MAX_BYTES = 2_000_000_000
MAX_SAMPLES = 50_000_000
"""Points times frequencies; also the most lines of a text file."""
MAX_ORDER = 5000
MAX_LINE = 1_000_000
MAX_GAP = 100_000
"""Lines in a row that are blank or comments."""
MAX_PACKING = 100
"""Measured numbers never pack this tightly. It applies from `SMALL_BYTES` on, since a small file may be all zeros."""
SMALL_BYTES = 50_000_000
SMALL_LINES = 1_000_000


def check_bytes(size: int, packed: int | None = None) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it is too large: {size / 1e9:.3g} GB, and the limit is {MAX_BYTES / 1e9:g} GB")
    if packed is not None and size > max(SMALL_BYTES, MAX_PACKING * packed):
        raise InputError(f"it is too large: it unpacks to over {MAX_PACKING} times its size, which is the limit")


def check_lines(count: int, read: int, size: int) -> None:
    """`count` lines lie in the first `read` bytes of `size`."""
    if count > MAX_SAMPLES or (count > 2_000_000 and count * size > 2 * MAX_SAMPLES * read):
        raise InputError(f"it is too large: the limit is {MAX_SAMPLES:,} lines")


def check_samples(*counts: float) -> None:
    if (total := math.prod(map(float, counts))) > MAX_SAMPLES:
        raise InputError(f"it is too large: it claims {total:.3g} samples, and the limit is {MAX_SAMPLES:,}")
