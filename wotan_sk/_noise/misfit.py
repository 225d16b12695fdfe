"""What a model of a deep signal gets wrong, as further noise in its transits."""

import numpy as np

from .._utils.typing import Bools, Floats


def misfit_variance(residuals: Floats, doubtful: Bools, white: float) -> Floats:
    """The variance that the `doubtful` cells have beyond the `white` noise; 0 for the others."""
    if not doubtful.any():
        return np.zeros(len(residuals))
    return doubtful * max(float(np.mean(residuals[doubtful] ** 2)) - 2 * white, 0.0)
