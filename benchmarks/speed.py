"""The time and memory of each computation, beside its baseline. Times are the best of several, taken in turns."""

import os
import subprocess
import sys
import time
from pathlib import Path

import ducc0
import numpy as np

import diagapp
from benchmarks import scans
from diagapp.analyses.catalogue.aperture import Aperture
from diagapp.project.contents import Project
from diagapp.project.storage import open_project, save_project
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import Setup
from diagapp.waves.fourier import fft2

BARE = """
def bare(values, order):
    for part in (values.real, values.imag):
        alm = ducc0.sht.analysis_2d(map=part.transpose(2, 0, 1), spin=1, lmax=order, geometry="CC", nthreads=0)
        shape = {"ntheta": values.shape[0], "nphi": values.shape[1]}
        ducc0.sht.synthesis_2d(alm=alm, spin=1, lmax=order, geometry="CC", nthreads=0, **shape)
"""
MEASURED = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), usage.ru_utime + usage.ru_stime)
sys.exit(bool(status))
"""


def best(*works, repeats=5):
    times = np.full(len(works), np.inf)
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            times[index] = min(times[index], time.perf_counter() - start)
    return times


def process(*words):
    """Runs Python from a small parent, which a child's peak memory starts from. Gives gigabytes and CPU seconds."""
    command = [sys.executable, "-S", "-c", MEASURED, sys.executable, *map(str, words)]
    memory, cpu = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    return memory / 1e9, cpu


def line(work, ours, baseline, most, extra=""):
    verdict = "met" if ours <= most * baseline else "MISSED"
    ratio = (
        f"{ours / baseline:.2f} × (at most {most:g})"
        if most >= 1
        else f"{baseline / ours:.0f} × faster (at least {1 / most:g})"
    )
    print(f"{work:52} {ours:8.3f} s  baseline {baseline:7.3f} s  {ratio:28} {verdict}  {extra}", flush=True)


def under(gigabytes, limit):
    return f"{gigabytes:.2f} GB ({'under' if gigabytes < limit else 'OVER'} {limit})"


def transform(order, probe=scans.AXIAL_PROBE, jitter=0.0):
    """From the scan and the probe's pattern to the far field on the same grid."""
    scan, setup = scans.spherical(order, probe, jitter), Setup(probe=scans.pattern_of(probe))
    return scan, lambda: to_radiator(scan, setup).far_grid(*scans.sphere(order))


def spherical(_):
    namespace = {"ducc0": ducc0}
    exec(BARE, namespace)
    for order in (360, 720):
        scan, ours = transform(order)
        grid = scan.values.reshape(order + 2, -1, 2)
        line(f"Spherical transform, order {order}", *best(ours, lambda g=grid, n=order: namespace["bare"](g, n)), 2)


def peer(arguments):
    if not arguments.peer:
        print("nearside: skipped; name a Python that has it with --peer")
        return
    script = Path(__file__).with_name("nearside_peer.py")
    theirs = subprocess.run([arguments.peer, script, "180", str(90 * np.pi)], check=True, capture_output=True).stdout
    line("Spherical transform, order 180, against nearside", *best(transform(180)[1]), float(theirs), 1 / 30)


def table(arguments):
    path, order = Path(arguments.folder, "scan.csv"), 706
    diagapp.write(path, scans.spherical(order))
    skipped = next(number for number, text in enumerate(path.open(), 1) if not text.startswith("#"))
    script = (
        f"import numpy, ducc0{BARE}rows = numpy.loadtxt({str(path)!r}, delimiter=',', skiprows={skipped})\n"
        f"bare((rows[:, 2::2] + 1j * rows[:, 3::2]).reshape({order + 2}, -1, 2), {order})"
    )
    used = []
    times = best(
        lambda: used.append(process("-m", "diagapp", "farfield", path)[0]), lambda: process("-c", script), repeats=3
    )
    line("farfield on a million rows, whole process", *times, 2, under(max(used), 1))


def start(_):
    imports = "import numpy, scipy.special, h5py, ducc0"
    line(
        "Start-up of farfield",
        *best(lambda: process("-m", "diagapp", "farfield", "-h"), lambda: process("-c", imports)),
        1.5,
    )


def cylinder_on_own_grid(scan):
    waves = to_radiator(scan, Setup())
    cosine = np.fft.fftfreq(len(waves.z), waves.z[1] - waves.z[0]) * waves.wavelength
    return waves.far_grid(np.arccos(cosine[abs(cosine) < 1]), np.arange(1000) * 2 * np.pi / 1000)


def plane_on_own_grid(scan):
    """θ, φ and the field. No analysis asks for this grid, so a plain FFT stands in for `PlanarWaves.spectrum` here."""
    waves = to_radiator(scan, Setup())
    u, v = 2 * waves.limits[:, None] * np.fft.fftfreq(1000)
    sums = fft2(waves.samples, inverse=True, axes=(1, 2))
    sums *= np.outer(np.exp(1j * waves.k * u * waves.x[0]) * sums[0].size, np.exp(1j * waves.k * v * waves.y[0]))
    parts = []
    for rows in np.split(np.arange(1000), 50):  # so that the work stays in the cache
        sine = np.hypot(u[rows, None], v)
        theta, phi = np.arcsin(sine[sine <= 1]), np.arctan2(v, u[rows, None])[sine <= 1]
        parts.append((theta, phi, waves.corrected(sums[:, rows][:, sine <= 1].T, theta, phi)))
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


def flat(_):
    cylinder, plane = scans.flat("cylindrical"), scans.flat("planar")
    channels = np.ascontiguousarray(plane.values[0].T.reshape(2, 1000, 1000))
    theta, phi, field = plane_on_own_grid(plane)
    assert np.allclose(to_radiator(plane, Setup()).far_field(theta, phi), field, atol=1e-7 * abs(field).max())
    bare, round_it, own, anywhere = best(
        lambda: [np.fft.fft2(one) for one in channels],
        lambda: cylinder_on_own_grid(cylinder),
        lambda: plane_on_own_grid(plane),
        lambda: to_radiator(plane, Setup()).far_field(theta, phi),
    )
    line("Cylindrical transform, 1,000 × 1,000", round_it, bare, 10)
    line("Planar transform, 1,000 × 1,000", own, bare, 10, f"{anywhere / bare:.0f} × as arbitrary directions")


def aperture(_):
    scan, heights = scans.spherical(90), iter(np.linspace(1, 3, 99))
    spectra = np.ones((2, 512, 512), complex)

    def move():
        Aperture(scan=scan, z=next(heights), x=(-15, 15, 256), y=(-15, 15, 256)).run()

    line(
        "Moving a 256 × 256 aperture plane, order 90",
        *best(move, lambda: [np.fft.ifft2(one) for one in spectra], repeats=9),
        5,
    )


def least_squares(_):
    regular = best(transform(180)[1])[0]
    for name, options in (("Higher-order probe", "scans.LOPSIDED_PROBE"), ("Irregular grid", "jitter=0.25")):
        memory = process("-c", f"from benchmarks import speed, scans; speed.transform(180, {options})[1]()")[0]
        work = transform(180, scans.LOPSIDED_PROBE) if "PROBE" in options else transform(180, jitter=0.25)
        line(f"{name}, order 180", *best(work[1], repeats=2), regular, 100, under(memory, 2))


def focus(_):
    dish, scan = scans.large_dish()
    size, order = {"diameter": dish.diameter, "focal_length": dish.focal_length}, int(np.sqrt(len(scan.points) / 2)) - 1

    def fit():
        diagapp.analyse("focus", scan, **size)  # which copies the scan, and so remembers no transform

    times = best(fit, lambda: to_radiator(scan, Setup()).far_grid(*scans.sphere(order)), repeats=2)
    line("Focus of a 300λ reflector, with its transform", *times, 5)


def scaling(work, words):
    """A whole process at 201 frequencies, against one at 21. `words` makes its input, and gives its arguments."""
    seconds = {}
    for count in (21, 201):
        given, began = words(count), time.perf_counter()
        memory, cpu = process(*given)
        seconds[count] = time.perf_counter() - began
    cores = f"{cpu / seconds[201]:.1f} of {os.cpu_count()} cores"
    line(work, seconds[201], seconds[21] * 201 / 21, 1.1, f"{under(memory, 1)}, {cores}")


def sweep(arguments):
    project, table, modes = (Path(arguments.folder, name) for name in ("sweep.diag", "sweep.csv", "modes.sph"))
    program = (
        "import sys; from diagapp.project.storage import open_project;"
        "from diagapp.analyses.catalogue.farfield import FarField;"
        "FarField(scan=open_project(sys.argv[1]).measurements[0].scan).run()"
    )

    def from_project(count):
        save_project(Project().with_scan(scans.sweep(count)), project)
        return "-c", program, project

    def from_table(count):
        scans.write_sweep(table, count)
        return "-m", "diagapp", "farfield", table, "-o", modes

    scaling("201 frequencies at 1°, against 21 scaled up", from_project)
    opening, reading = best(lambda: open_project(project), project.read_bytes, repeats=3)
    line("Opening that project, against reading its bytes", opening, reading, 1 / 10)
    scaling("The same, from a table to a file of modes", from_table)


LINES = {work.__name__: work for work in (spherical, peer, table, start, flat, aperture, least_squares, focus, sweep)}
