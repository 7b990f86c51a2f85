"""Files of many blocks, and the HDF5 library's own process."""

import gzip
import tempfile
import tracemalloc

import numpy as np
import pytest

from diagapp.formats import Reading, hdf5, limits, lines, read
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


ORDERS = {
    "slowest": np.array,
    "fastest": np.transpose,
    "falling": np.flipud,
    "cut by cut": lambda index: index.reshape(len(index), -1, 36).swapaxes(0, 1),
}


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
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


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
@pytest.mark.parametrize("is_plain", [True, False], ids=["plain", "without units, conjugate and swapped"])
def test_a_sweep_takes_about_twice_its_own_memory(tmp_path, order, is_plain):
    text, field = sweep(60, order)
    (path := tmp_path / "sweep.csv").write_text(text if is_plain else text.replace("_deg", ""))
    reading = Reading() if is_plain else Reading(time_convention="minus-iwt", channel_angles="90,0")
    opened(sweep()[0].replace("_deg", ""))
    tracemalloc.start()
    try:
        values, peak = read(path, reading).values, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.array_equal(values, field if is_plain else field[..., ::-1].conj())
    assert peak < 2.3 * field.nbytes


@pytest.mark.parametrize("seed", range(20))
def test_rows_that_only_look_like_loops_keep_their_frequencies(seed):
    def order(index):
        index = list(ORDERS.values())[seed % 4](index).flatten()
        swap = np.random.default_rng(seed).integers(len(index), size=2)
        index[swap] = index[swap[::-1]]
        return index

    text, field = sweep(order=order)
    scan = opened(text)
    assert np.array_equal(scan.values[:, np.lexsort(scan.points.T[::-1])], field)


def test_a_large_gzipped_file_waits_on_the_disk(monkeypatch, tmp_path):
    text, field = sweep()
    monkeypatch.setattr(limits, "SMALL_BYTES", 10_000)
    packed = gzip.compress(text.encode(), 1)
    assert np.array_equal(opened(packed).values, field)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(InputError, match="cannot be unpacked into the temporary folder"):
        opened(packed)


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
