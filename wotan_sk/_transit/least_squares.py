"""Generalised least squares for a signal that touches only some of a star's points."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._utils.typing import Bools, Floats, Ints
from .weighted import Noise

_MAX_STEPS = 25
_DIFFERENCE = 1e-3  # of a parameter's scale, for derivatives
# The fit ends when a step would gain less chi-squared than this, or this share of the signal's.
_GAIN, _RELATIVE_GAIN = 0.2, 1e-7
_RIDGE = 1e-10  # the least damping, for parameters that do the same
# Added to the curvature of any parameter, and of one that presses against its limit.
_FLAT, _HELD = 1e-150, 1e150


class Parameter(NamedTuple):
    """A start, the size of a fair step, limits, and a Gaussian prior's centre and width."""

    start: float
    scale: float
    low: float = -np.inf
    high: float = np.inf
    centre: float = 0.0
    width: float = np.inf


class Optimum(NamedTuple):
    """The best values, their covariance, and their chi-squared less that of the problem's start."""

    values: Floats
    covariance: Floats
    misfit: float


class Problem:
    """Fitting a signal at the points `index`, beside `others`, which stay as they are.

    The signal so far at those points is `depth` times `shape`. Working from its residuals keeps
    rounding small.
    """

    def __init__(
        self, noise: Noise, index: Ints, others: Floats, shape: Floats, depth: float = 1.0
    ) -> None:
        self.noise, self.index, self.shape, self.depth = noise, index, shape, depth
        signal = others.copy()
        signal[index] += depth * shape
        self.pull = noise.pull(signal)[index]

    def keep(self, chosen: Bools) -> None:
        """Leave the signal as it is at the other points."""
        self.index, self.shape, self.pull = (v[chosen] for v in (self.index, self.shape, self.pull))
        vars(self).pop("power", None)

    @cached_property
    def _gram(self) -> Callable[[Floats], Floats]:
        return self.noise.products(self.index, often=True)

    def solve(
        self,
        model: Callable[[Floats], Floats],
        parameters: list[Parameter],
        max_steps: int = _MAX_STEPS,
        *,
        until: Callable[[Floats], bool] = lambda values: False,
    ) -> Optimum:
        """Levenberg-Marquardt steps from the parameters' starts, or `until` the values will do.

        `model` gives a row of signal for each row of values.
        """
        trial, scale, low, high, centre, width = np.array(parameters, dtype=float).T
        prior, damping, lowest, foreseen = width**-2.0, 0.0, np.inf, 1.0
        moves, small = np.eye(len(trial) + 1, len(trial)), _DIFFERENCE * scale
        start, priors = self.depth * self.shape, np.diag(prior)
        for _ in range(max_steps):
            steps = np.where(trial + small > high, -small, small)
            rows = model(trial + moves * steps)
            rows[:-1] -= rows[-1]
            rows[:-1] *= 1 / steps[:, None]
            rows[-1] -= start
            gram, along, offset = self._gram(rows), np.dot(rows, self.pull), trial - centre
            misfit = float(gram[-1, -1] - 2 * along[-1] + (tug := prior * offset) @ offset)
            if misfit < lowest or lowest == np.inf:
                # A step that gained less than was foreseen has overshot, and so would the next.
                stride = 1 / max(2 - (lowest - misfit) / foreseen, 1)
                values, lowest, damping = trial, misfit, damping / 10
                curvature, slope = gram[:-1, :-1] + priors, along[:-1] - gram[:-1, -1] - tug
                floor = np.where(np.where(slope < 0, values <= low, values >= high), _HELD, _FLAT)
            else:
                damping = max(10 * damping, 0.1)
            step = np.linalg.solve(_damped(curvature, damping, floor), slope)
            gain = step @ slope
            step *= stride / max(1, *np.abs(step / scale).tolist())
            trial = np.minimum(np.maximum(values + step, low), high)
            step = trial - values
            foreseen = max(float(step @ (2 * slope - curvature @ step)), 1e-12)
            if not gain > _GAIN or not gain > _RELATIVE_GAIN * self.power or until(values):
                break
        # The last step is not tried, but taken as the quadratic model foresees it.
        return Optimum(trial, np.linalg.inv(_damped(curvature, 0.0, _FLAT)), lowest - foreseen)

    @cached_property
    def power(self) -> float:
        """The chi-squared of the shape."""
        return float(self.noise.gram(self.index, self.shape[None])[0, 0])


def _damped(curvature: Floats, damping: float, floor: Floats | float) -> Floats:
    damped = curvature.copy()
    damped.flat[:: len(damped) + 1] = (1 + damping + _RIDGE) * curvature.diagonal() + floor
    return damped
