"""Simulated pictures from closed forms."""

import numpy as np
from scipy.special import j1

from viewers.pictures import Aperture, Arrow, Ball, Body, Curve, Layer, Mark, Modes, Pattern, Plot, Rule, Scene
from viewers.sampling import direction


def pattern(title, field, theta, phi, gain, peak=None):
    t, p = np.radians(np.meshgrid(theta, phi, indexing="ij"))
    u, v, w = np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)
    co = field(u, v, w) * np.exp(4j * w) * 10 ** (gain / 20)
    cross = 0.6j * co * u * v
    ratio = np.minimum(-20 * np.log10(np.abs(0.6 * u * v) + 1e-9), 40)
    total = np.hypot(np.abs(co), np.abs(cross))
    layers = (Layer("Total", total, "dBi"), Layer("Co-polar", co, "dBi"), Layer("Cross-polar", cross, "dBi"))
    return Pattern(title, theta, phi, (*layers, Layer("Axial ratio", ratio, "dB", "plain")), peak)


def horn(step=2.0, valid=180):
    def field(u, v, w):
        taper = (np.sinc(3 * u - 0.5) + np.sinc(3 * u + 0.5)) * np.pi / 4
        return np.where(w >= np.cos(np.radians(valid)), taper * np.sinc(2.6 * v) * (1.06 + w) / 2.06, np.nan)

    return pattern("Simulated horn, 10 GHz", field, np.arange(0, 180 + step / 2, step), np.arange(0, 360, step), 19)


def pencil(theta=0.0, phi=0.0):
    def field(u, v, w):
        x = 100 * np.linalg.norm(np.stack([u, v, w], -1) - direction(theta, phi), axis=-1) + 1e-9
        return 2 * j1(x) / x

    grid = np.r_[np.arange(0, 15, 0.1), np.arange(15, 180.1, 1)]
    return pattern("Simulated dish, 40 dBi", field, grid, np.arange(0, 360, 2.0), 40, (theta, phi))


def lopsided():
    def field(u, v, w):
        return (1 + 0.8 * u + 0.3j * v + 0.4 * w * np.exp(2j * v)) / 2

    return pattern("Simulated handset", field, np.arange(0, 181, 5.0), np.arange(0, 360, 5.0), 3)


def aperture(z=0.0):
    x, y = np.linspace(-90, 90, 121), np.linspace(-70, 70, 95)
    xx, yy = np.meshgrid(x, y, indexing="ij")
    edge = 1 / (1 + np.exp((abs(xx) - 55) / 3)) / (1 + np.exp((abs(yy) - 40) / 3))
    field = edge * (np.cos(xx / 42) + 0.2 * np.sin(xx / 19)) * np.exp(-1j * ((xx**2 + yy**2) / 1500 + z / 5))
    rim = Mark(np.array([[-55, -40], [55, -40], [55, 40], [-55, 40], [-55, -40.0]]), "Horn rim")
    spot = Mark(np.array([[30.0, 15]]), "Hot spot", False, ("A",), True)
    layers = (Layer("Ex", field, "dB V/m"), Layer("Height", edge * np.sin(xx / 20) * yy / 80, "mm", "signed"))
    return Aperture("Simulated aperture", x, y, layers, marks=(rim, spot), z=z)


def modes(order=40):
    n, m = np.arange(1, order + 1), np.arange(-order, order + 1)
    signal = -8 - 1.1 * abs(abs(m) - 1) ** 1.4 - 14 * (m % 2 == 0) - 60 * (n[:, None] / (0.55 * order)) ** 5
    noise = 10**-7.5 * np.random.default_rng(1).gamma(2, 0.5, signal.shape)
    level = np.where(abs(m) <= n[:, None], 10 * np.log10(10 ** (np.maximum(signal, -300) / 10) + noise), np.nan)
    rules = (Rule("kr₀", 0.4 * order), Rule("Chosen order", 0.6 * order, parameter="order"))
    return Modes("Simulated mode spectrum", n, m, level, floor=-75, rules=rules)


def sweep():
    f = np.linspace(8, 12, 21)
    gain = 19 + 20 * np.log10(f / 10) + 0.1 * np.sin(5 * f)
    checks = Curve("Checks", f[::4], gain[::4] + 0.2, "points", gain[::4], gain[::4] + 0.4)
    curves = (Curve("Directivity", f, gain, low=gain - 0.25, high=gain + 0.25), checks)
    return Plot("Simulated sweep", "Frequency (GHz)", "Gain (dBi)", curves, (Rule("Required", 18, "y"),))


def bars():
    x, y = np.arange(5), np.array([1, 0.2, 0.08, 0.03, 0.05])
    curves = (Curve("Unit", x, y, "bars", y - 0.02, y + 0.02), Curve("Design", x, y * (x % 2 == 0), "bars"))
    return Plot("Simulated horn modes", "Mode", "Amplitude", curves, x_names=("TE10", "TE20", "TE30", "TE01", "TM11"))


def scene():
    r, a = np.meshgrid(np.linspace(0, 300, 25), np.linspace(0, 2 * np.pi, 61), indexing="ij")
    points = np.stack([r * np.cos(a), r * np.sin(a), r**2 / 960], -1)
    dish = Body("Dish", points, layers=(Layer("Surface error", 0.2 * (r / 300) ** 2 * np.cos(2 * a), "mm", "signed"),))
    feed = np.array([0, 0, 240.0])
    struts = Mark(np.array([points[-1, 10], feed, points[-1, 40]]), "Struts")
    move = Arrow("Move 3.1 mm", feed, feed + np.array([0, 90, 60]), True)
    ball = Ball("Minimum sphere", np.array([0, 0, 90.0]), 310)
    return Scene("Simulated reflector", (dish, ball, struts, move, Mark(feed[None], "Feed", False)))
