"""The banded B-spline solver that all splines use."""

import math

import numpy as np

from ..._utils.typing import Floats, Ints
from ._base import ROUNDING

# A trace of curvature penalty, which settles the spline only where there are no data.
_STEADYING = 1e-7
_HUBER_TOLERANCE = 1e-3
_HUBER_MAX_ITER = 200


def even_knots(time: Floats, n_intervals: int) -> Floats:
    """Evenly spaced knots over `time`; if they outnumber the points, only those near one."""
    step = (time[-1] - time[0]) / n_intervals
    if n_intervals <= len(time):
        return time[0] + step * np.arange(n_intervals + 1)
    # Every B-spline that touches a point keeps all its knots, so the fit stays the same.
    needed = ((time - time[0]) // step)[:, None] + np.arange(-3, 5)
    return time[0] + step * np.unique(np.clip(needed, 0, n_intervals))


class BandedSpline:
    """A B-spline on fixed knots, fitted to points at fixed times in time linear in both.

    `knots` include both ends. A degree below 3 needs exactly two knots.
    """

    def __init__(self, time: Floats, knots: Floats, degree: int = 3) -> None:
        from ..._kernels import spline

        self._kernels = spline
        self._time, self._degree = time, degree
        beyond = np.arange(1.0, 4.0)
        before = knots[0] - (knots[1] - knots[0]) * beyond[::-1]
        self._knots = np.concatenate((before, knots, knots[-1] + (knots[-1] - knots[-2]) * beyond))
        self.n_coefficients = len(knots) - 1 + degree
        self._basis, self._starts = self._basis_at(time)
        self._curvature = self._curvature_penalty()
        self._steadying = _STEADYING * self._curvature
        self._solved = np.zeros_like(self._curvature)
        self.degrees_of_freedom = float(self.n_coefficients)

    def fit(self, y: Floats, weights: Floats) -> Floats:
        """Fit by weighted least squares, and return the values at the points."""
        self._solved = self._steadying.copy()
        self._kernels.accumulate(self._basis, self._starts, y, weights, self._solved)
        self._kernels.solve(self._solved)
        return self._values(self._basis, self._starts)

    def fit_huber(self, y: Floats, precision: Floats, epsilon: float) -> Floats:
        """Minimise Huber's loss jointly over the spline and the scale (Owen 2007)."""
        weights = precision**2
        fitted, previous = self.fit(y, weights), y
        floor = ROUNDING * float(np.abs(y).max())
        scale = float(np.mean(np.abs(y - fitted) * precision))
        for _ in range(_HUBER_MAX_ITER):
            if scale <= floor:
                break
            cut = epsilon * scale
            squares, outliers, change = self._kernels.huber_weights(
                y, fitted, previous, precision, cut, weights
            )
            new_scale = math.sqrt((squares + outliers * cut**2) / len(y))
            moved = max(math.sqrt(change / len(y)), abs(new_scale - scale))
            if moved < _HUBER_TOLERANCE * scale:
                break
            previous, fitted, scale = fitted, self.fit(y, weights), new_scale
        return fitted

    def fit_penalized(self, y: Floats, weights: Floats, penalties: Floats, gamma: float) -> Floats:
        """Fit with the curvature penalty that generalised cross-validation prefers.

        Each degree of freedom counts `gamma` times in the score.
        """
        normal = np.zeros_like(self._curvature)
        self._kernels.accumulate(self._basis, self._starts, y, weights, normal)
        total, count = float(weights @ y**2), np.count_nonzero(weights)
        scratch, best = np.empty_like(normal), math.inf
        for penalty in np.sort(penalties):
            solved = normal + penalty * self._curvature
            self._kernels.solve(solved)
            freedom, explained = self._kernels.cross_validation_terms(normal, solved, scratch)
            left = count - gamma * freedom
            score = max(total - explained, 1e-14 * total) / left**2 if left > 0 else math.inf
            if score <= best:
                best, self._solved, self.degrees_of_freedom = score, solved, freedom
        return self._values(self._basis, self._starts)

    def __call__(self, time: Floats) -> Floats:
        """The last fit at sorted times."""
        if time is self._time:
            return self._values(self._basis, self._starts)
        return self._values(*self._basis_at(time))

    def _values(self, basis: Floats, starts: Ints) -> Floats:
        values = np.empty(basis.shape[1])
        self._kernels.evaluate(basis, starts, self._solved, values)
        return values

    def _basis_at(self, time: Floats) -> tuple[Floats, Ints]:
        starts = np.searchsorted(time, self._knots[3:-3])
        starts[0], starts[-1] = 0, len(time)
        basis = np.zeros((4, len(time)))
        self._kernels.fill_basis(time, starts, self._knots, self._degree, basis)
        return basis, starts

    def _curvature_penalty(self) -> Floats:
        """The band of the squared second differences, which vanish for a straight line."""
        knots = self._knots
        band = np.zeros((len(knots) - 4, 5))
        if self._degree == 3:
            steps = knots[4:-1] - knots[1:-4]  # three times those of the Greville abscissae
            left = 2 * steps[1:] / (steps[1:] + steps[:-1])
            right = 2 - left
            band[:-2, 0] += left**2
            band[1:-1, 0] += 4
            band[2:, 0] += right**2
            band[:-2, 1] -= 2 * left
            band[1:-1, 1] -= 2 * right
            band[:-2, 2] += left * right
        return band
