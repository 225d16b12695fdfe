"""Any scikit-learn regressor on Gaussian basis functions."""

from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from ..._utils import params
from ..._utils.typing import Days, Floats
from .._base import Segment
from ._base import FittedTrend, require_memory, whole_windows
from ._splines import spline_for

# In distances between centres: a Gaussian's standard deviation, and where it drops below rounding.
_WIDTH = 2.0
_REACH = 18


class BasisRegression(FittedTrend):
    """A scikit-learn regressor on evenly spaced Gaussians, two spacings wide.

    The regressor sees the flux as a fraction of its level, so a penalty means the same in any
    unit. A segment shorter than two windows gets a polynomial.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The least distance between the Gaussians' centres in days.
    regressor : scikit-learn regressor, optional
        Cloned for each segment. Default: ``Ridge()``. If it takes no ``sample_weight``, all points
        count alike.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import Ridge
    >>> time = np.arange(0, 5, 0.02)
    >>> step = BasisRegression(regressor=Ridge(alpha=1e-6))
    >>> float(step.transform((time, 2 + 0.1 * np.sin(time))).flux.min().round(3))
    1.0
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "regressor": params.NONE
        | params.having("fit", "predict", "get_params", called="a scikit-learn regressor")
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        regressor: Any = None,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.regressor = regressor
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if self.weighted and not has_fit_parameter(self._new_regressor(), "sample_weight"):
            raise ValueError(
                "BasisRegression: weighted=True needs a regressor that takes sample_weight;"
                f" got {self.regressor!r}."
            )

    def _new_regressor(self) -> Any:
        from sklearn.linear_model import Ridge

        return Ridge() if self.regressor is None else clone(self.regressor)

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        time = segment.time
        size = whole_windows(segment, segment.window_length)
        if size < 2:
            polynomial = spline_for(segment, time[[0, -1]], segment.window_length)
            polynomial.fit(y, precision**2)
            return polynomial(segment.all_time)
        require_memory(
            8 * size * (3 * len(segment.all_time) + size),
            f"A basis of {size} Gaussians on {len(segment.all_time)} points",
            "Lengthen window_length, lower break_tolerance, Bin the curve, or use a spline.",
        )
        centres = np.linspace(time[0], time[-1], size)
        features, regressor = _gaussians(time, centres), self._new_regressor()
        uneven = np.ptp(precision) > 0 and has_fit_parameter(regressor, "sample_weight")
        level = float(np.abs(segment.flux).mean())
        regressor.fit(features, y / level, **({"sample_weight": precision**2} if uneven else {}))
        # A regressor with copy_X=False may have overwritten its input.
        if len(segment.all_time) > len(time) or not getattr(regressor, "copy_X", True):
            features = _gaussians(segment.all_time, centres)
        return level * np.ravel(regressor.predict(features))


def _gaussians(time: Floats, centres: Floats) -> Floats:
    """One column a centre. The far tails stay zero, since subnormal numbers slow a solver down."""
    spacing = centres[1] - centres[0]
    features = np.zeros((len(centres), len(time)))
    bounds = np.searchsorted(time, centres[:, None] + spacing * np.array([-_REACH, _REACH]))
    for row, centre, (first, last) in zip(features, centres, bounds.tolist(), strict=True):
        row[first:last] = np.exp((time[first:last] - centre) ** 2 / (-2 * (_WIDTH * spacing) ** 2))
    return features.T
