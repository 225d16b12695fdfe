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
    ) -> Optimum:
        """Levenberg-Marquardt steps from the parameters' starts.

        `model` gives a row of signal for each row of values.
        """
        trial, scale, low, high, centre, width = np.array(parameters, dtype=float).T
        prior, damping, lowest, foreseen = width**-2.0, 0.0, np.inf, 1.0
        moves, small = np.eye(len(trial) + 1, len(trial)), _DIFFERENCE * scale
        start = self.depth * self.shape
        for _ in range(max_steps):
            steps = np.where(trial + small > high, -small, small)
            rows = model(trial + moves * steps)
            rows[:-1] -= rows[-1]
            rows[:-1] /= steps[:, None]
            rows[-1] -= start
            gram, along = self._gram(rows), rows @ self.pull
            misfit = gram[-1, -1] - 2 * along[-1] + prior @ (trial - centre) ** 2
            if misfit < lowest or lowest == np.inf:
                # A step that gained less than was foreseen has overshot, and so would the next.
                stride = 1 / max(2 - (lowest - misfit) / foreseen, 1)
                values, lowest, damping = trial, misfit, damping / 10
                curvature = gram[:-1, :-1] + prior * moves[:-1]
                slope = along[:-1] - gram[:-1, -1] - prior * (values - centre)
            else:
                damping = max(10 * damping, 0.1)
            free = ~((values <= low) & (slope < 0) | (values >= high) & (slope > 0))
            step = _inverse(curvature * (free[:, None] & free | (moves[:-1] > 0)), damping) @ (
                slope * free
            )
            gain = step @ slope
            step *= stride / max(np.abs(step / scale).max(), 1)
            trial = np.minimum(np.maximum(values + step, low), high)
            step = trial - values
            foreseen = max(float(step @ (2 * slope - curvature @ step)), 1e-12)
            if not gain > _GAIN or not gain > _RELATIVE_GAIN * self.power:
                break
        # The last step is not tried, but taken as the quadratic model foresees it.
        return Optimum(trial, _inverse(curvature, 0.0), float(lowest - foreseen))

    @cached_property
    def power(self) -> float:
        """The chi-squared of the shape."""
        return float(self.noise.gram(self.index, self.shape[None])[0, 0])


def _inverse(curvature: Floats, damping: float) -> Floats:
    """Scaled to a unit diagonal first, since the parameters have very different units."""
    size = np.maximum(curvature.diagonal(), 1e-150) ** -0.5
    scale = size[:, None] * size
    scaled = curvature * scale
    scaled.flat[:: len(size) + 1] += damping + 1e-10
    return np.linalg.inv(scaled) * scale
