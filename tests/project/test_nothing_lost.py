import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from diagapp.analyses.catalogue.modes import ModeSpectrum
from diagapp.metrology.ideal_range import measure, sphere_points
from diagapp.model.errors import InputError
from diagapp.model.scan import Scan
from diagapp.project import archive, encoding, storage
from diagapp.project.contents import Antenna, Project
from diagapp.project.storage import ChangedElsewhere, open_project, read_project, save_project
from tests.truth import random_antenna

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals and resource limits")
SCANS = [measure(random_antenna(seed, 0.03), "spherical", sphere_points(12), 0.4) for seed in range(2)]


@pytest.fixture(scope="module")
def project():
    project = Project()
    for scan in SCANS:
        project = project.with_result(analysis := ModeSpectrum(scan=scan), analysis.run())
    return project


@pytest.fixture
def path(project, tmp_path):
    save_project(project, tmp_path / "job.diag")
    return tmp_path / "job.diag"


def python(program, *arguments):
    return subprocess.Popen([sys.executable, *program, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


@posix
def test_killed_at_200_moments_of_a_save_the_project_is_old_or_new(tmp_path):
    report = json.loads(
        python([Path(__file__).with_name("killed_saves.py")], tmp_path / "job.diag", 200).communicate()[0]
    )
    assert len(report["found"]) == 200 and set(report["found"]) == {0, 1}
    assert report["torn"] > 20 and report["left"] == 1


REFUSED_SAVE = """
import os, resource, signal, sys
import filelock
from diagapp.model.errors import InputError
from diagapp.project.contents import Antenna
from diagapp.project.storage import open_project, save_project
path, trouble = sys.argv[1:]
work = open_project(path).put(Antenna(name="unsaved"))
save_project(work, path + ".first")
if trouble == "full":
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
else:
    os.chmod(os.path.dirname(path), 0o555)
    os.chmod(path, 0o666)
    os.getuid() or os.seteuid(65534)
try:
    save_project(work, path)
except InputError as error:
    print(error)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
os.seteuid(os.getuid())
os.chmod(os.path.dirname(path), 0o755)
save_project(work, path + ".later")
"""


@posix
@pytest.mark.parametrize(("trouble", "cause"), [("full", "File too large"), ("read-only", "Permission denied")])
def test_a_disk_that_refuses_keeps_the_old_file_and_the_work(project, trouble, cause):
    with tempfile.TemporaryDirectory() as folder:  # one that another user can reach
        path = Path(folder, "job.diag")
        save_project(project, path)
        before, child = path.read_bytes(), python(["-c", REFUSED_SAVE], path, trouble)
        assert child.communicate()[0] == f"cannot write {path}: {cause}\n"
        assert (child.returncode, path.read_bytes(), len(list(Path(folder).iterdir()))) == (0, before, 3)
        assert open_project(f"{path}.later").antennas[0].name == "unsaved"


def test_a_save_does_not_overwrite_another_programs(path):
    mine = read_project(path)
    save_project(mine.project.put(Antenna(name="theirs")), path)
    with pytest.raises(ChangedElsewhere):
        save_project(mine.project, path, mine.revision)
    assert open_project(path).antennas[0].name == "theirs"


def test_programs_that_add_to_one_project_at_once_lose_nothing(tmp_path):
    program = (
        "import sys; from diagapp.project.storage import change_project; from diagapp.project.contents import Antenna\n"
        "for n in range(15): change_project(sys.argv[1], lambda project: project.put(Antenna(name=str(n))))"
    )
    children = [python(["-c", program], tmp_path / "job.diag") for _ in range(3)]
    assert [(child.communicate()[0], child.returncode) for child in children] == [("", 0)] * 3
    assert len(open_project(tmp_path / "job.diag").antennas) == 45


def test_a_project_that_is_cut_short_gives_back_its_scans(path, command):
    path.write_bytes(path.read_bytes()[:-2000])
    assert "cut short by 2,000 bytes" in command("info", path, refused=True)
    assert command("recover", path, "-o", "saved.diag")["warnings"]
    saved = open_project("saved.diag")
    assert [item.scan for item in saved.measurements] == SCANS and saved.records


def flip(path, dataset):
    with h5py.File(path) as file:
        place = file[dataset].id.get_chunk_info(0).byte_offset
    content = bytearray(path.read_bytes())
    content[place + 5] ^= 0x10
    path.write_bytes(content)


def test_a_damaged_scan_is_named_and_the_other_is_intact(path):
    flip(path, f"scans/{SCANS[0].digest}/values")
    opened = read_project(path)
    assert "“Simulated spherical scan” is lost (values fails its checksum)" in opened.damage
    assert [item.scan for item in opened.project.measurements] == SCANS[1:]


def test_a_result_with_damaged_pictures_keeps_its_figures(project, path):
    flip(path, "items/0001/result/pictures/0/level")
    opened = read_project(path)
    assert "pictures of “Mode spectrum” are lost" in opened.damage[0]
    assert opened.project.records[0].result.figures == project.records[0].result.figures


def test_any_damage_gives_the_true_data_or_a_message(project, path):
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for trial in range(120):
        content = bytearray(whole)
        place = int(rng.integers(len(whole) if trial % 2 else 6000))
        content[place : place + 8] = rng.bytes(8)
        path.write_bytes(content if trial % 5 else whole[:place])
        try:
            opened = read_project(path)
        except InputError:
            continue
        assert all(item.scan in SCANS for item in opened.project.measurements)
        assert opened.damage or [item.id for item in opened.project.items] == [item.id for item in project.items]


@pytest.mark.parametrize("trick", ["external link", "soft link", "external storage", "virtual", "bomb", "code"])
def test_a_strangers_project_reads_no_other_file_and_runs_nothing(path, tmp_path, trick):
    other, values = tmp_path / "private.h5", f"scans/{SCANS[0].digest}/values"
    with h5py.File(other, "w") as file:
        file["values"] = SCANS[0].values
    with h5py.File(path, "r+") as file:
        shape = file[values].shape
        del file[values]
        if trick == "external link":
            file[values] = h5py.ExternalLink(str(other), "values")
        elif trick == "soft link":
            file["door"], file[values] = h5py.ExternalLink(str(other), "/"), h5py.SoftLink("/door/values")
        elif trick == "external storage":
            file.create_dataset(values, shape, complex, external=[(str(other), 0, SCANS[0].values.nbytes)])
        elif trick == "virtual":
            layout = h5py.VirtualLayout(shape, complex)
            layout[:] = h5py.VirtualSource(str(other), "values", shape)
            file.create_virtual_dataset(values, layout)
        elif trick == "bomb":
            file.create_dataset(values, (10**5, 10**5, 2), complex, chunks=(1, 100, 2))
        else:
            del file["items/0000/description"]
            text = json.dumps({"@type": "Popen", "args": ["touch", str(tmp_path / "ran")]})
            file["items/0000/description"] = np.frombuffer(text.encode(), np.uint8)
    opened = read_project(path)
    assert opened.damage and [item.scan for item in opened.project.measurements] == SCANS[1:]
    assert not (tmp_path / "ran").exists()


def test_a_large_project_opens_without_its_arrays_and_keeps_them_through_a_save(project, tmp_path, monkeypatch):
    sweep = Scan("far-field", [1e9, 2e9, 3e9], SCANS[0].points, np.arange(3)[:, None, None] * SCANS[0].values)
    save_project(project.with_scan(sweep), path := tmp_path / "large.diag")
    read = []
    monkeypatch.setattr(storage, "LAZY_FROM", 0)
    monkeypatch.setattr(encoding, "read_array", lambda *given: read.append(given[1:]) or archive.read_array(*given))
    opened = open_project(path)
    assert {name for name, *_ in read} == {"description", "frequencies", "points"}
    assert not opened.records[0].stale
    np.testing.assert_array_equal(opened.measurements[-1].scan.at(2).values, sweep.values[2:])
    assert [given for given in read if given[0] == "values"] == [("values", slice(2, 3))]
    save_project(Project(), path)
    np.testing.assert_array_equal(opened.measurements[-1].scan.values, sweep.values)
    assert len(opened.records[0].result.pictures) == len(project.records[0].result.pictures)


@pytest.fixture
def lazily(path, monkeypatch):
    monkeypatch.setattr(storage, "LAZY_FROM", 0)
    return open_project(path)


def test_saving_a_large_project_leaves_its_samples_on_the_disk(lazily, path):
    for name in "ab":
        save_project(lazily.put(Antenna(name=name)), path)
    save_project(lazily.without(lazily.measurements[1]), path)
    assert ["values" in vars(item.scan) for item in lazily.measurements] == [False, True]
    for item, scan in zip(lazily.measurements, SCANS, strict=True):
        np.testing.assert_array_equal(item.scan.values, scan.values)


@pytest.mark.parametrize("theirs", [False, True])
def test_a_large_project_keeps_its_samples_when_the_new_file_cannot_take_its_place(lazily, path, monkeypatch, theirs):
    if theirs:
        save_project(Project(), other := path.with_name("other.diag"))
        try:
            other.replace(path)
        except PermissionError:
            pytest.skip("on this system no other program can replace a file that is open")

    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="cannot write"):
        save_project(lazily, path)
    for item, scan in zip(lazily.measurements, SCANS, strict=True):
        np.testing.assert_array_equal(item.scan.values, scan.values)


@pytest.mark.parametrize(
    ("old", "new", "unknown"),
    [
        ('"@analysis": "modes"', '"@analysis": "later"', "later"),
        ('"@analysis": "modes"', '"@analysis": "modes", "finer": 1', "finer"),
        ('"@type": "Record"', '"@type": "Journal"', "Journal"),
    ],
)
def test_what_a_later_version_has_added_is_named_and_never_saved_over(path, old, new, unknown):
    with h5py.File(path, "r+") as file:
        text = file.pop("items/0001/description")[()].tobytes().decode()
        file["items/0001/description"] = np.frombuffer(text.replace(old, new).encode(), np.uint8)
    with pytest.raises(InputError, match=f"does not know its '{unknown}'; if a newer one saved it, update"):
        storage.change_project(path, lambda project: project)
    assert len(read_project(path).project.items) == 3
