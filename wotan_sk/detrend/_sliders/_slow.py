"""A sliding biweight on bare arrays, for the detrenders that build on it."""

from typing import Any

import numpy as np

from ..._core.light_curve import LightCurve
from ..._utils.statistics import median
from ..._utils.typing import Floats
from ._redescending import Biweight


def slow_trend(time: Floats, flux: Floats, at: Floats, window: float) -> Floats:
    """A sliding biweight of the points, at the times `at`."""
    step = Biweight(window, break_tolerance=np.inf, mode="subtract", n_jobs=1)
    trend: Any = step.transform_curve(LightCurve(time, flux)).trend
    known = np.isfinite(trend)
    return (
        np.interp(at, time[known], trend[known]) if known.any() else np.full(len(at), median(flux))
    )
