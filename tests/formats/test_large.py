"""Files of many blocks, and the HDF5 library's own process."""

import gzip
import tracemalloc

import numpy as np
import pytest

from diagapp.formats import hdf5, limits, lines, read
from diagapp.formats.importing import preview
from diagapp.model.errors import Cancelled, InputError
from diagapp.model.progress import watched
from tests.formats import files
from tests.formats.files import mesh, opened, rows

HEAD = "# geometry: far-field\nfrequency_hz,theta_deg,phi_deg,etheta_re,etheta_im,ephi_re,ephi_im\n"
THETA, PHI = mesh(np.arange(0, 181, 10.0), np.arange(0, 360, 10.0))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 12_000)


def sweep(count=3, order=lambda index: index):
    field = np.random.default_rng(0).normal(size=(count, len(THETA), 4)).view(complex)
    columns = np.repeat(np.arange(1, count + 1) * 1e9, len(THETA)), np.tile(THETA, count), np.tile(PHI, count)
    index = order(np.arange(count * len(THETA)).reshape(count, -1)).ravel()
    return HEAD + rows(*(own[index] for own in (*columns, field.reshape(-1, 2))), joint=",", number="%.17g"), field


@pytest.mark.parametrize("order", [np.array, np.transpose, np.flipud], ids=["slowest", "fastest", "falling"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n", "\n\n"])
def test_a_sweep_in_blocks_keeps_every_bit(order, end):
    text, field = sweep(order=order)
    scan = opened(text.replace("\n", end))
    assert scan.frequencies.tolist() == [1e9, 2e9, 3e9]
    assert np.array_equal(scan.values, field)
    assert np.degrees(scan.points) == pytest.approx(np.column_stack([THETA, PHI]))


@pytest.mark.parametrize("name", files.text_samples())
def test_every_format_reads_across_blocks(name, monkeypatch):
    text, options = files.text_samples()[name]
    expected = opened(text, **options)
    monkeypatch.setattr(lines, "_BLOCK", 3000)
    assert opened(text, **options) == expected


@pytest.mark.parametrize("cell", ["1.2.3", "1-2", "1e", "--1", "1 2", "1e999", "true", "[1]", "1,1"])
def test_the_quick_parser_lets_no_bad_cell_through(cell):
    text = sweep()[0].splitlines()
    text[1499] = text[1499].rsplit(",", 1)[0] + "," + cell
    with pytest.raises(InputError, match=r"^file, line 1500: "):
        opened("\n".join(text))


def test_a_unit_is_guessed_from_the_whole_table():
    text, _ = sweep(order=np.transpose)
    assert opened(text.replace("_deg", "")) == opened(text)


def test_a_sweep_takes_about_twice_its_own_memory(tmp_path):
    (path := tmp_path / "sweep.csv").write_text(sweep(60)[0])
    opened(sweep()[0])
    tracemalloc.start()
    try:
        size, peak = read(path).values.nbytes, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2.2 * size


def test_a_file_that_grows_while_it_is_read_is_refused(tmp_path):
    (path := tmp_path / "sweep.csv").write_text(text := sweep()[0])
    with watched(lambda *_: path.write_text(text + "\n")), pytest.raises(InputError, match="changed while"):
        read(path)


@pytest.mark.parametrize("filler", ["\n", "# note\n", ",,,,,,\n"])
def test_endless_blank_lines_are_refused(filler):
    with pytest.raises(InputError, match="limit"):
        opened(files.table() + filler * 130_000 + "1,2,3,4,5,6\n")


def test_packing_that_claims_too_much_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 10_000)
    packed = gzip.compress(np.random.default_rng(0).bytes(9_000_000), 0)[:-4] + (3 * 10**9).to_bytes(4, "little")
    with pytest.raises(InputError, match="too large"):
        opened(packed)


def test_packing_of_endless_short_lines_is_refused():
    with pytest.raises(InputError, match="more lines than it has bytes"):
        opened(gzip.compress(b"0\n" * 5_000_000, 1))


def test_a_damaged_heap_that_hangs_the_hdf5_library_gives_the_clear_error(monkeypatch):
    monkeypatch.setattr(hdf5, "PATIENCE", 0.3)
    content = bytearray(files.adf())
    heap = content.index(b"GCOL")
    content[heap + 16 : heap + 32] = bytes(16)  # a free space of no length, which the library never steps past
    with pytest.raises(InputError, match=r"damaged.*stalled"):
        opened(bytes(content))


def test_damaged_hdf5_bytes_give_members_or_a_message():
    rng, answers = np.random.default_rng(0), set()
    for _ in range(60):
        content = np.frombuffer(files.hdf5(files.plane_arrays()), np.uint8).copy()
        content[(len(content) * rng.random(3) ** 2).astype(int)] = rng.integers(256, size=3)
        answers.add(type(hdf5.contents(content.tobytes(), lambda _: None)))
    assert answers == {dict, str}


def test_reading_hdf5_can_be_cancelled():
    def cancel(*_):
        raise Cancelled

    with watched(cancel), pytest.raises(Cancelled):
        preview(files.attached(files.adf()))
