"""What a model of a deep signal gets wrong, as further noise in its transits."""

import numpy as np

from .._utils.typing import Bools, Floats

_SPOILED = 9.0  # times the squared residuals of the best quarter of the transits


def misfit_variance(residuals: Floats, doubtful: Bools, white: float) -> Floats:
    """Return the variance that the `doubtful` cells have beyond the `white` noise; 0 elsewhere.

    A wrong shape shows in most transits, which share one variance. One that an artefact has
    spoiled, or that is itself an artefact, has its own.
    """
    if not doubtful.any():
        return np.zeros(len(residuals))
    transit = np.cumsum(np.diff(doubtful, prepend=False) & doubtful)[doubtful] - 1
    squares = np.bincount(transit, residuals[doubtful] ** 2) / np.bincount(transit)
    spoiled = (squares > _SPOILED * max(np.sort(squares)[len(squares) // 4], white))[transit]
    squares = squares[transit]
    variance = np.zeros(len(residuals))
    variance[doubtful] = np.where(spoiled, squares, squares[~spoiled].mean()) - 2 * white
    return np.maximum(variance, 0)
