"""Simulated files of every format, made from the formats' own rules and not by the writers under test."""

import io

import h5py
import numpy as np
from scipy.io import savemat

from diagapp.formats import Reading, read
from diagapp.model.geometry import angles, direction, tangents
from diagapp.model.parameters import Attachment
from diagapp.model.units import ETA
from tests.truth import FREQUENCY, random_antenna, worst_db

ANTENNA = random_antenna(3, 0.04)
K = ANTENNA.k
GRASP = np.sqrt(2 * ETA)
THETA, PHI = np.arange(0, 181, 30.0), np.arange(0, 361, 30.0)
SIGNED, HALF = np.arange(-180, 181, 15.0), np.arange(0, 180, 45.0)
ACROSS, UP = np.linspace(-0.1, 0.1, 5), np.linspace(-0.06, 0.12, 4)


def attached(content, name="file"):
    return Attachment(name, content.encode() if isinstance(content, str) else content)


def opened(content, name="file", **options):
    return read(attached(content, name), Reading(**options))


def mesh(slow, fast):
    return tuple(grid.ravel() for grid in np.meshgrid(slow, fast, indexing="ij"))


def far(theta, phi):
    """(Fθ, Fφ) at angles in degrees."""
    return ANTENNA.far_field(np.radians(theta), np.radians(phi))


def far_at(x, y, z):
    """θ and φ in degrees, and the Cartesian field, towards unit vectors."""
    vectors = np.column_stack([x, y, z])
    return *np.degrees(angles(vectors)), ANTENNA.far_vector(vectors)


def on_sphere(theta, phi, radius):
    """(Eθ, Eφ, Er)."""
    out, along = direction(np.radians(theta), np.radians(phi)), tangents(np.radians(theta), np.radians(phi))
    return np.einsum("pcx,px->pc", np.concatenate([along, out[:, None]], 1), ANTENNA.e_field(radius * out))


def on_plane(x, y, z=0.3):
    return ANTENNA.e_field(np.column_stack([x, y, np.full(len(x), z)]))


def ludwig(field, phi):
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.column_stack([field[:, 0] * cosine - field[:, 1] * sine, field[:, 0] * sine + field[:, 1] * cosine])


def circular(pair):
    return np.column_stack([pair[:, 0] + 1j * pair[:, 1], pair[:, 0] - 1j * pair[:, 1]]) / np.sqrt(2)


def az_el(azimuth, elevation):
    """(Eaz, Eel) in the system whose poles are on y."""
    a, e = np.radians(azimuth), np.radians(elevation)
    *_, field = far_at(np.sin(a) * np.cos(e), np.sin(e), np.cos(a) * np.cos(e))
    along = [(np.cos(a), 0 * a, -np.sin(a)), (-np.sin(a) * np.sin(e), np.cos(e), -np.cos(a) * np.sin(e))]
    return np.einsum("cxp,px->pc", np.array(along), field)


def polar(field, in_db=True):
    return [
        part for own in field.T for part in (20 * np.log10(abs(own)) if in_db else abs(own), np.angle(own, deg=True))
    ]


def rows(*columns, joint=" ", number="%.10E"):
    """Complex columns become real and imaginary parts."""
    parts = [np.ascontiguousarray(column).view(float).reshape(len(column), -1) for column in columns]
    return "".join(joint.join(number % value for value in row) + "\n" for row in np.hstack(parts))


def error_db(scan, index=0, scale=1.0):
    """Against the antenna's own field at the points that the scan names."""
    first, second = scan.points.T
    if scan.geometry == "far-field":
        expected = ANTENNA.far_field(first, second)
    else:
        field = ANTENNA.e_field(scan.positions())
        axes = tangents(first, second) if scan.geometry == "spherical" else np.tile(np.eye(3)[:2], (len(first), 1, 1))
        if scan.geometry == "cylindrical":
            axes = tangents(np.pi / 2, first)[:, ::-1] * [[1], [-1]]
        expected = np.einsum("pcx,px->pc", axes, field)
    return worst_db(scan.values[index] / scale, expected)


def table():
    theta, phi = mesh(THETA, PHI[:-1])
    head = f"# geometry: spherical\n# frequency: {FREQUENCY / 1e9} GHz\n# radius: 0.5 m\n"
    titles = "theta_deg,phi_deg,etheta_re,etheta_im,ephi_re,ephi_im\n"
    return head + titles + rows(theta, phi, on_sphere(theta, phi, 0.5)[:, :2], joint=",", number="%.10g")


def in_kind(field, phi, icomp):
    both = ludwig(field, phi)
    right, left = circular(both).T
    kinds = {
        1: field,
        2: circular(both),
        3: both,
        4: np.column_stack([abs(right) + abs(left), abs(abs(right) - abs(left))]) / np.sqrt(2) + 0j,
        7: both / both[:, ::-1],
        9: np.column_stack([np.linalg.norm(field, axis=1), np.sqrt(right / left)]),
    }
    return kinds[icomp]


def cut(icomp=1, icut=1, swept=SIGNED, constants=HALF, field=None, step="%.10E"):
    text = ""
    for constant in constants:
        theta, phi = (swept, np.full(len(swept), constant))[:: 1 if icut == 1 else -1]
        values = in_kind(far(theta, phi) / GRASP, phi, icomp) if field is None else field(theta, phi)
        head = f"{swept[0]:.10E} {step % (swept[1] - swept[0])} {len(swept)} {constant:.10E}"
        head += f" {icomp} {icut} {values.shape[1]}"
        text += f"Field data in cuts\n{head}\n{rows(values)}"
    return text


def grd(igrid=7, icomp=1, x=PHI, y=THETA, centre=(0, 0), limited=False):
    second, first = mesh(y, x)
    a, e = np.radians(first), np.radians(second)
    if igrid == 3:
        values = on_plane(first / 1000, second / 1000) / (GRASP * K)
    else:
        towards = {
            1: (first, second, np.sqrt(np.maximum(1 - first**2 - second**2, 0))),
            4: (-np.sin(a) * np.cos(e), np.sin(e), np.cos(a) * np.cos(e)),
            5: (-a * np.sinc(np.hypot(a, e) / np.pi), e * np.sinc(np.hypot(a, e) / np.pi), np.cos(np.hypot(a, e))),
            6: (-np.sin(a), np.cos(a) * np.sin(e), np.cos(a) * np.cos(e)),
            9: (np.sin(a) * np.cos(e), np.sin(e), np.cos(a) * np.cos(e)),
            10: (np.sin(a), np.cos(a) * np.sin(e), np.cos(a) * np.cos(e)),
        }
        theta, phi = (second, first) if igrid == 7 else far_at(*towards[igrid])[:2]
        values = in_kind(far(theta, phi) / GRASP, phi, icomp)
    shift = np.multiply(centre, [x[1] - x[0], y[1] - y[0]])
    text = (
        f"VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\nFREQUENCIES [GHz]:\n {FREQUENCY / 1e9:.10E}\n++++\n1\n"
        f"1 {icomp} {values.shape[1]} {igrid}\n{centre[0]} {centre[1]}\n"
        + rows(np.array([[x[0], y[0], x[-1], y[-1]]]) - np.tile(shift, 2))
        + f"{len(x)} {len(y)} {int(limited)}\n"
    )
    for index, row in enumerate(values.reshape(len(y), len(x), -1)):
        skipped = index % 3 * limited
        text += f"{skipped + 1} {len(x) - skipped}\n" * limited + rows(row[skipped:])
    return text


def sph(coefficients, label=" Frequency =   2.99792458E+009 Hz", extra=""):
    """From {(m, n): (Q1, Q2)}, laid out as FEKO does."""
    order = max(n for _, n in coefficients)
    text = f"TICRA SWE file\nFilename: a.sph\n 4 8 {order} {order} 1\n{label}\n" + " 0.0 0.0 0.0 0.0 0.0\n" * 2 + "\n\n"
    text += extra
    for size in range(order + 1):
        modes = [(m, n) for n in range(max(size, 1), order + 1) for m in ((-size, size) if size else (0,))]
        block = np.array([coefficients.get(mode, (0, 0)) for mode in modes], complex)
        text += f" {size} {np.sum(abs(block) ** 2) / 2:.10E}\n{rows(block)}"
    return text


def ffd(theta=THETA, phi=PHI - 180, label=f"Frequencies 1\nFrequency {FREQUENCY:.9e}\n"):
    head = "".join(f"{axis[0]:g} {axis[-1]:g} {len(axis)}\n" for axis in (theta, phi))
    return head + label + rows(far(*mesh(theta, phi)))


def ffs(scales=(1,)):
    phi, theta = mesh(PHI, THETA)
    text = "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
    text += f"// #Frequencies\n{len(scales)}\n\n// Position\n0.0 0.0 0.0\n\n// zAxis\n0.0 0.0 1.0\n\n"
    text += "// xAxis\n1.0 0.0 0.0\n\n// Radiated/Accepted/Stimulated\n"
    text += "".join(f"0.4\n0.45\n0.5\n{FREQUENCY * scale:.9e}\n\n" for scale in scales)
    for scale in scales:
        text += f"// >> Total #phi samples, total #theta samples\n{len(PHI)} {len(THETA)}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta)\n" + rows(phi, theta, scale * far(theta, phi)) + "\n"
    return text


def cst(axes, first, second, names, field, total="V", unit="V", level=lambda size: size):
    titles = [f"{axis} [deg.]" for axis in axes] + [f"Abs({total:4})[{unit:6}]"]
    titles += [title for name in names for title in (f"Abs({name:5})[{unit:6}]", f"Phase({name:5})[deg.]")]
    parts = [part for own in field.T for part in (level(abs(own)), np.angle(own, deg=True) % 360)]
    whole = level(np.linalg.norm(field, axis=1))
    return (
        "  ".join(titles) + "  Ax.Ratio[dB ]\n" + "-" * 150 + "\n" + rows(first, second, whole, *parts, 0 * first + 40)
    )


def feko(kind, coordinates, titles, field, frequency=f"{FREQUENCY:.9E}"):
    counts = "".join(f"#No. of {name} Samples: {len(np.unique(own))}\n" for name, own in coordinates.items())
    names = [*coordinates, *(f"{part}(E{title})" for title in titles for part in ("Re", "Im"))]
    head = (
        f"##File Type: {kind}\n##File Format: 4\n** A comment\n\n#Request Name: One\n#Frequency: {frequency}\n{counts}"
    )
    quoted = "".join(f'"{name}"' for name in names)
    return f"{head}#No. of Header Lines: 1\n#  {quoted}\n{rows(*coordinates.values(), field)}"


def ffe(**options):
    phi, theta = mesh(PHI, THETA)
    return feko("Far field", {"Theta": theta, "Phi": phi}, ("theta", "phi"), far(theta, phi), **options)


def nec(distance=None):
    phi, theta = mesh(PHI, THETA)
    field, stated = far(theta, phi), ""
    if distance:
        delay = -np.degrees(K * distance) % -360
        field = field * np.exp(1j * np.radians(delay)) / distance
        stated = f"  RANGE:  {distance:.6E} METERS\n  EXP(-JKR)/R:  {1 / distance:.5E} AT PHASE: {delay:.6f} DEGREES\n"
    text = f" NUMERICAL ELECTROMAGNETICS CODE\n\n  --- FREQUENCY ---\n FREQUENCY : {FREQUENCY / 1e6:.8E} MHz\n\n"
    text += f"  ---------- RADIATION PATTERNS -----------\n\n{stated} ---- ANGLES -----  --- POWER GAINS ---\n"
    text += (
        "  THETA PHI VERTC HORIZ TOTAL AXIAL TILT SENSE MAGNITUDE PHASE MAGNITUDE PHASE\n DEGREES DEGREES DB DB DB\n"
    )
    for index, (t, p, *parts) in enumerate(zip(theta, phi, *polar(field, False), strict=True)):
        sense = ("LINEAR", "RIGHT", "", "LEFT")[index % 4]
        text += f"{t:8.2f}{p:9.2f}  1.90  -999.99  1.90  0.0000  0.00 {sense:6} {' '.join(f'{v:.9E}' for v in parts)}\n"
    return text + "\n  DATA CARD No:   4 EN   0  0  0  0  0.0E+00  0.0E+00  0.0E+00  0.0E+00  0.0E+00  0.0E+00\n"


def nsi(kind, titles, first, second, blocks, setup="", frequency=FREQUENCY):
    text = f"{kind}\nNormalization: None\n\nNSI2000 V4.6.3\nSelected beam(s) 1 of 4\n"
    text += (
        f"Beam    Frequency   Z axis\n----    ---------   ------\n1    {frequency / 1e9:.9f}  GHz  0.08  m\n\n{setup}\n"
    )
    for label, values in blocks.items():
        text += f"\n{titles}    Amp    Phase   {label} Data starts on next line:\n"
        text += rows(first, second, *polar(values[:, None]), number="%.9f")
    return text


def nsi_planar(*labels, channel=None, **options):
    y, x = mesh(UP, ACROSS)
    blocks = {label: on_plane(x, y)[:, int(label[-1]) - 1 if channel is None else channel] for label in labels}
    setup = "   Probe-to-AUT spacing: 0.300  m\n   Probe-1: Lin-0(Ex), Probe-2:Lin-90(Ey)"
    return nsi("Near-field amplitude", "X (inches)  Y (inches)", x / 0.0254, y / 0.0254, blocks, setup, **options)


def trx(axes, layers, properties=()):
    text = f"TRXV5\n{len(axes)}\n{2 * len(layers)}\n1\n{len(properties)}\n" + "".join(
        f"{line}\n" for line in properties
    )
    text += "".join(f"{name}\n7\t{len(axis)}\t{axis[0]:.13g}\t{axis[-1]:.13g}\tLIN\n" for name, axis in axes.items())
    text += "".join(f"{name} Real Part\n13\n{name} Imaginary Part\n14\n" for name in layers)
    return text + "Total (dB)\n12 0xC0000002 0 1\n" + rows(np.column_stack(list(layers.values())))


ARCH, MAST = np.linspace(-157.5, 157.5, 15), np.arange(8) * 22.5


def arch_scan():
    phi, theta = mesh(MAST, ARCH)
    v, h, _ = on_sphere(theta, phi, 0.45).T
    axes = {"Frequency": [FREQUENCY], "Azimuth": np.radians(MAST), "Elevation": np.radians(ARCH)}
    return trx(axes, {"Polar H": h, "Polar V": v}, ["double ArchRadius=0.45"])


def folded(theta, phi):
    return far(theta, phi) * np.where(theta <= 0, -1, 1)[:, None]


def satenv_matrix():
    phi, theta = mesh(HALF, SIGNED)
    field = (folded(theta, phi) * [1, -1]).reshape(len(HALF), -1, 2)
    places = "\t".join(f"{angle:.11f}" for angle in np.radians(SIGNED))
    titles = [f"E({name}). {part} part={places}" for name in ("Phi", "Theta") for part in ("Real", "Imaginary")]
    parts = [part for index in (1, 0) for part in (field[..., index].real, field[..., index].imag)]
    return (
        f"2\nFrequency={FREQUENCY / 1e6}(MHz)\n\nPhi\t"
        + "\t".join(titles)
        + "\n"
        + rows(np.radians(HALF), *parts, joint="\t")
    )


def fits(cube, bits=-64, **cards):
    """From values shaped (frequency, y, x)."""
    sizes = {f"NAXIS{index}": size for index, size in enumerate(cube.shape[::-1], 1)}
    angular = {
        f"{key}{axis}": value for axis in (1, 2) for key, value in {"CRPIX": 4, "CDELT": 0.5, "CUNIT": "'DEG'"}.items()
    }
    swept = {"CTYPE3": "'FREQ'", "CRVAL3": 1000.0, "CDELT3": 64.0, "CUNIT3": "'MHz'"}
    cards = {"SIMPLE": "T", "BITPIX": bits, "NAXIS": cube.ndim} | sizes | angular | swept | cards
    head = "".join(f"{key:8}= {value!s:>20} / a note".ljust(80) for key, value in cards.items()) + "END"
    return head.ljust(2880).encode() + cube.astype({-64: ">f8", 16: ">i2"}[bits]).tobytes()


def hdf5(datasets, attributes=None, **options):
    stream = io.BytesIO()
    with h5py.File(stream, "w", **options) as file:
        for name, values in datasets.items():
            file[name] = values
        for name, own in (attributes or {}).items():
            (file[name] if name in file else file.create_group(name)).attrs.update(own)
    return stream.getvalue()


def adf():
    x, y = mesh(ACROSS, UP)
    field = np.ascontiguousarray(on_plane(x, y)[:, :2].T).reshape(2, len(ACROSS), len(UP), 1)
    axes = {"Pol": ([0.0, 90], "deg"), "x": (ACROSS, "m"), "y": (UP * 1000, "mm"), "Frequency": ([FREQUENCY], "Hz")}
    group, pattern = "Radiation Pattern", "Radiation Pattern/Radiation Pattern"
    return hdf5(
        {pattern: field.view([("re", float), ("im", float)])}
        | {f"{group}/{name}": axis for name, (axis, _) in axes.items()},
        {f"{group}/{name}": {"Unit": unit} for name, (_, unit) in axes.items()}
        | {
            pattern: {"DIMENSION_LABELS": list(axes)},
            f"{group}/ATTRIBUTES/Probe Parameters": {"Probe Distance (z)": 0.3},
        },
    )


def plane_arrays():
    x, y = mesh(ACROSS, UP)
    ex, ey, _ = on_plane(x, y).T.reshape(3, len(ACROSS), len(UP))
    return {"x_mm": ACROSS * 1000, "y_mm": UP * 1000, "Ex": ex, "Ey": ey, "freq": FREQUENCY, "distance_m": 0.3}


def matlab(arrays, **options):
    savemat(stream := io.BytesIO(), arrays, **options)
    return stream.getvalue()


def npz(arrays):
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def text_samples():
    """One file of each text format, with the options that it needs."""
    phi, theta = mesh(PHI[:-1], THETA)
    return {
        "table": (table(), {}),
        "cut": (cut(), {"frequency": FREQUENCY}),
        "grd": (grd(), {}),
        "sph": (sph({(1, 1): (0.5, 0.25j), (0, 2): (0.125, -1.5)}), {}),
        "ffd": (ffd(), {}),
        "ffs": (ffs(), {}),
        "ffe": (ffe(), {}),
        "cst": (cst(("Theta", "Phi"), theta, phi, ("Theta", "Phi"), far(theta, phi)), {"frequency": FREQUENCY}),
        "nec": (nec(3.21), {}),
        "nsi": (nsi_planar("Pol-1", "Pol-2"), {}),
        "trx": (arch_scan(), {}),
        "satenv": (satenv_matrix(), {}),
    }
