"""Run by speed.py in an environment that has `nearside`: prints its best time for a transform of the given order."""

import sys
import time

import numpy as np
import spherepy
from nearside import spherical

order, size = int(sys.argv[1]), float(sys.argv[2])
theta, phi = np.meshgrid(
    np.linspace(0, np.pi, order + 2), np.arange(2 * order + 2) * np.pi / (order + 1), indexing="ij"
)
y_dipole = spherepy.TransversePatternUniform(np.cos(theta) * np.sin(phi) + 0j, np.cos(phi) + 0j)
probe, times = spherepy.vspht(y_dipole, 1, 1), []
wave = np.exp(0.8j * order * np.sin(theta) * np.cos(phi))
for _ in range(3):
    start = time.perf_counter()
    signal = spherepy.vspht(spherepy.TransversePatternUniform(np.sin(theta) * wave, 0 * wave), order, order)
    corrected = spherical.probe_correct(signal, spherical.translate_symmetric_probe(order, probe, size))
    spherepy.vispht(corrected, order + 2, 2 * order + 2)
    times.append(time.perf_counter() - start)
print(min(times))
