"""The range itself: simulation, planning, calibration, gain and error budgets."""
