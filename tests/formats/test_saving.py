"""Files as people save them, damaged files, and files past the limits."""

import gzip
import re

import numpy as np
import pytest

from diagapp.formats import limits, read
from diagapp.model.errors import InputError
from tests.formats import files
from tests.formats.files import opened

SAMPLES = files.text_samples()


def in_cells(text, separator):
    """Each line of numbers split into cells, and every line padded, as a spreadsheet would."""
    numeric = re.compile(r"[-+\d.E, \t]+", re.IGNORECASE)
    lines = [
        re.sub(r"[, \t]+", separator, line.strip()) if numeric.fullmatch(line) else line for line in text.split("\n")
    ]
    return "\n".join(line.replace("\t", separator) + separator * 3 for line in lines)


def with_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


RESAVED = {
    "gzipped": lambda text: gzip.compress(text.encode()),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": lambda text: text.replace("\n", "\r") + "\x1a",
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "title": lambda text: f"Prüfling 7, 23 °C\n\n{text}\n\n".encode("cp1252"),
    "Russian title": lambda text: f"Измерение антенны в безэховой камере\n{text}".encode("cp1251"),
    "blank rows": lambda text: text.replace("\n", "\n\n"),
    "upper case": str.upper,
    "lower case": str.lower,
    "Fortran": lambda text: re.sub(r"(?<=\d)[eE](?=[-+]\d)", "D", text),
    "commas": lambda text: in_cells(text, ","),
    "tabs": lambda text: in_cells(text, "\t"),
    "decimal commas": lambda text: with_commas(in_cells(text, ";")),
    "decimal commas and spaces": lambda text: with_commas(text.replace(",", " ")),
}


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_resaved_file_gives_the_same_scan(name, way):
    text, options = SAMPLES[name]
    assert opened(RESAVED[way](text), **options) == opened(text, **options)


def plane(*lines):
    return opened("\n".join(["x_m y_m re im", *lines]), frequency=1e9, radius=1)


def test_fortran_numbers_that_touch_or_lose_their_letter():
    scan = plane("0 0 0.5E+00-0.25E+00", "0 1 0.1-100 −2")
    assert scan.values[0, :, 0].tolist() == [0.5 - 0.25j, 1e-101 - 2j]


def test_a_spreadsheets_error_in_the_first_column_is_not_a_comment():
    with pytest.raises(InputError, match="line 3: '#DIV/0!' is not a number"):
        plane("0 0 0.5 0.25", "#DIV/0! 1 0.5 0.25", "1 0 1.5 0.5")


def test_mixed_decimal_marks_are_refused_not_guessed():
    with pytest.raises(InputError, match="line 4: '1,234' is ambiguous"):
        plane("0 0 0.5 0.25", "0 1 0.5 0.25", "1 0 1,234 0.5")


@pytest.mark.parametrize("line", [5, 6, 40, 88])
@pytest.mark.parametrize("damage", [",oops", "", ",1,2", ",inf"])
def test_a_bad_row_is_named_by_its_line(line, damage):
    lines = files.table().splitlines()
    lines[line - 1] = lines[line - 1].rsplit(",", 1)[0] + damage
    with pytest.raises(InputError, match=rf"^file, line {line}: "):
        opened("\n".join(lines))


@pytest.mark.parametrize("name", ["cut", "grd", "sph", "ffd", "ffs", "ffe", "trx"])
def test_a_row_too_few_or_too_many_is_refused(name):
    text, options = SAMPLES[name]
    lines = text.rstrip().splitlines()
    for damaged in lines[:-1], lines + lines[-1:]:
        with pytest.raises(InputError, match=r"^file, line \d+: "):
            opened("\n".join(damaged), **options)


@pytest.mark.parametrize("name", ["cut", "grd", "ffd", "ffe", "trx"])
@pytest.mark.parametrize("lost", [1, 4, 7])
def test_a_file_that_breaks_off_inside_its_last_number_is_refused(name, lost):
    text, options = SAMPLES[name]
    assert opened(text.rstrip(), **options) == opened(text, **options)
    with pytest.raises(InputError, match="cut short"):
        opened(text.rstrip()[:-lost], **options)


def test_a_setting_that_changes_inside_a_table_is_refused():
    with pytest.raises(InputError, match="line 89: a setting changes"):
        opened(files.table() + "# frequency: 4 GHz\n" + files.table().split("\n", 4)[-1])
    with pytest.raises(InputError, match="line 89: a setting changes"):
        opened(files.table() * 2)


def test_what_is_no_file_or_an_empty_one(tmp_path):
    (tmp_path / "blank").write_text(" \n")
    for name, cause in (("absent", "no such file"), ("", "folder"), ("blank", "empty")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize(
    "content",
    [
        files.ffd().replace("0 180 7", "0 180 900000000"),
        files.grd().replace("13 7 0", "900000 900000 0"),
        files.ffs().replace("13 7", "900000 900000"),
        files.ffe().replace("Samples: 7", "Samples: 900000000"),
        files.cut().replace(" 25 ", " 9000000000 ", 1),
        files.sph({(0, 1): (0, 1)}).replace("4 8 1 1", "4 8 900000 900000"),
        files.arch_scan().replace("7\t15", "7\t40000000"),
        files.fits(np.ones((2, 2, 2)), NAXIS1=10**9),
        b"\x93NUMPY\x01\x00\x76\x00" + b"{'descr': '<f8', 'fortran_order': False, 'shape': (9000000000,)}".ljust(118),
        "1" * 2_000_000,
    ],
    ids=["ffd", "grd", "ffs", "ffe", "cut", "sph", "trx", "FITS", "NumPy", "long line"],
)
def test_a_claim_past_the_limits_is_refused(content):
    with pytest.raises(InputError, match="limit"):
        opened(content)


def test_packing_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 10_000)
    zeros = {"a": np.zeros(500_000)}
    for content in gzip.compress(bytes(4_000_000)), files.npz(zeros), files.matlab(zeros, do_compression=True):
        with pytest.raises(InputError, match="unpacks to over"):
            opened(content)


TOKENS = [
    "",
    "nan",
    "inf",
    "-1",
    "0",
    "1e999",
    "1e300",
    "99999999999",
    "2.5",
    "x",
    '"',
    ",",
    ";",
    "#",
    "\n",
    "\0",
    "=",
    "٣",
]


def damaged(text, rng):
    """A few words or lines changed, mostly near the top, where headers are."""
    for _ in range(rng.integers(1, 4)):
        pieces = re.split(r"([\s,]+)", text) if rng.random() < 0.7 else text.splitlines(True)
        at = int(len(pieces) * rng.random() ** 4)
        edits = ([], [str(rng.choice(TOKENS))], [str(rng.choice(TOKENS))], pieces[at : at + 1] * 2)
        text = "".join(pieces[:at] + edits[rng.integers(4)] + (pieces[at + 1 :] if rng.random() < 0.9 else []))
    return text


def reads_or_refuses(content, **options):
    try:
        scan = opened(content, **options)
    except InputError as error:
        assert str(error).startswith("file")
    else:
        assert not np.isinf(scan.values).any()


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_text_gives_only_the_clear_error(name):
    (text, options), rng = SAMPLES[name], np.random.default_rng(0)
    for _ in range(100):
        reads_or_refuses(damaged(text, rng), **options)


BINARY = {
    "gzip": gzip.compress(files.table().encode(), mtime=0),
    "FITS": files.fits(np.ones((2, 4, 4))),
    "NumPy": files.npz(files.plane_arrays()),
    "MATLAB": files.matlab(files.plane_arrays()),
    "AMS": files.adf(),
}


@pytest.mark.parametrize("name", BINARY)
def test_damaged_bytes_give_only_the_clear_error(name):
    rng = np.random.default_rng(0)
    for _ in range(4 if name == "AMS" else 60):  # each HDF5 file starts a process
        content = np.frombuffer(BINARY[name], np.uint8).copy()
        content[(len(content) * rng.random(3) ** 2).astype(int)] = rng.integers(256, size=3)
        reads_or_refuses(content[: len(content) if rng.random() < 0.8 else rng.integers(len(content))].tobytes())
