"""How often the focus fit's errors lie within two sigma: `python -m benchmarks.focus_trials [N]`."""

import sys

import numpy as np

from diagapp.diagnose.dish_checks import DishCheck
from diagapp.diagnose.focus import fit_focus
from diagapp.diagnose.focus_cuts import fit_cuts
from tests.diagnose.focus_trials import Trial

found: dict[str, list] = {"mount trusted": [], "pointing fitted": [], "two cuts": []}
alarms, count = np.zeros(2, int), int(sys.argv[1]) if len(sys.argv) > 1 else 200
for seed in range(2000, 2000 + count):  # none of which set the factors in the uncertainty
    trial = Trial.drawn(seed)
    fit = fit_focus(trial.radiator, trial.dish)
    checked, cuts = DishCheck.of(fit.model), fit_cuts(trial.radiator, trial.dish)
    alarms += [bool(checked.doubts), not cuts.is_plausible]
    free = fit_focus(trial.radiator, trial.dish, fit_pointing=True).free
    estimates = (checked.widened(fit.trusted, trial.dish), checked.widened(free, trial.dish), cuts.estimate)
    for rows, estimate in zip(found.values(), estimates, strict=True):
        rows.append([abs(estimate.offset - trial.offset), estimate.sigma])

print(f"{count} trials, false alarms: {alarms[0]}, and {alarms[1]} from two cuts. For x, y, z, in wavelengths:")
for method, rows in found.items():
    error, sigma = np.moveaxis(np.array(rows), 1, 0)
    print(f"{method:16} within 2σ {np.mean(error < 2 * sigma, 0).round(3)}", end="  ")
    print(f"median error {np.median(error, 0).round(4)}  median σ {np.median(sigma, 0).round(4)}")
