"""Generalised least squares for a signal that touches only some of a star's points."""

from collections.abc import Callable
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

    `start` is the signal so far at those points. Working from its residuals keeps rounding small.
    """

    def __init__(self, noise: Noise, index: Ints, others: Floats, start: Floats) -> None:
        self.noise, self.index, self.start = noise, index, start
        signal = others.copy()
        signal[index] += start
        self.pull = noise.pull(signal)[index]

    def keep(self, chosen: Bools) -> None:
        """Leave the signal as it is at the other points."""
        self.index, self.start, self.pull = (
            self.index[chosen],
            self.start[chosen],
            self.pull[chosen],
        )

    def solve(
        self,
        model: Callable[[Floats], Floats],
        parameters: list[Parameter],
        max_steps: int = _MAX_STEPS,
    ) -> Optimum:
        """Levenberg-Marquardt steps from the parameters' starts."""
        trial, scale, low, high, centre, width = np.array(parameters, dtype=float).T
        prior, damping, lowest = width**-2.0, 0.0, np.inf
        for _ in range(max_steps):
            signal = model(trial)
            steps = _DIFFERENCE * scale * np.where(trial + _DIFFERENCE * scale > high, -1, 1)
            slopes = [
                (model(trial + move) - signal) / h
                for move, h in zip(np.diag(steps), steps, strict=True)
            ]
            rows = np.array([*slopes, signal - self.start, signal])
            gram, along = self.noise.gram(self.index, rows), rows @ self.pull
            misfit = gram[-2, -2] - 2 * along[-2] + prior @ (trial - centre) ** 2
            if misfit < lowest or lowest == np.inf:
                values, lowest, damping = trial, misfit, damping / 10
                curvature = gram[:-2, :-2] + np.diag(prior)
                slope = along[:-2] - gram[:-2, -2] - prior * (values - centre)
                power = gram[-1, -1]
            else:
                damping = max(10 * damping, 0.1)
            free = ~((values <= low) & (slope < 0) | (values >= high) & (slope > 0))
            step = np.zeros(len(values))
            step[free] = _inverse(curvature[np.ix_(free, free)], damping) @ slope[free]
            if not step @ slope > max(_GAIN, _RELATIVE_GAIN * power):
                break
            trial = np.clip(values + step / max(np.abs(step / scale).max(), 1), low, high)
        # The last step is not tried, but taken as the quadratic model foresees it.
        step = np.clip(values + step / max(np.abs(step / scale).max(), 1), low, high) - values
        misfit = lowest - 2 * step @ slope + step @ curvature @ step
        return Optimum(values + step, _inverse(curvature, 0.0), float(misfit))


def _inverse(curvature: Floats, damping: float) -> Floats:
    """Scaled to a unit diagonal first, since the parameters have very different units."""
    size = np.sqrt(np.maximum(np.diag(curvature), 1e-150))
    scaled = curvature / np.outer(size, size) + (damping + 1e-10) * np.eye(len(size))
    return np.linalg.inv(scaled) / np.outer(size, size)
