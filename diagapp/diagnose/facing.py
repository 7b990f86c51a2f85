"""Which way an antenna looks."""

from functools import lru_cache

import numpy as np

from diagapp.diagnose.lobes import Survey
from diagapp.model.geometry import FACINGS, direction
from diagapp.model.radiator import Radiator


@lru_cache(maxsize=1)
def front_of(radiator: Radiator) -> str | None:
    """The axis nearest to the mean direction of the radiated power; None for an antenna with no clear front."""
    survey = Survey.of(radiator)
    weight = survey.power * np.sin(survey.theta)[:, None]
    mean = np.tensordot(weight, direction(survey.theta[:, None], survey.phi), 2) / weight.sum()
    return max(FACINGS, key=lambda name: mean @ FACINGS[name][2]) if np.linalg.norm(mean) > 0.2 else None


def likely_facing(radiator: Radiator) -> str:
    return front_of(radiator) or "+z"
