"""The noise of cells that have no usable spectrum: nights from the ground, or sparse visits."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize

from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints
from .cells import BinnedSegment
from .misfit import misfit_variance

# Days: the start and the limits of the time scales of the weather and of the star.
_WEATHER, _STAR = (1.0, 0.1, 30.0), (5.0, 0.5, 300.0)
_WHITE_RANGE = 30.0  # the factor by which the white noise may differ from its first measure
_MAX_EVALUATIONS = 150
_LEARNED_CELLS = 3000  # are enough to fix five numbers
_OUTLIER = 4.0  # standard deviations
_BLOCK, _MARGIN = 128, 48  # cells; those further off hardly change the precision


class SmoothNoise:
    """White noise, an exponential process for the weather, and a Matern process for the star.

    Their sizes and time scales have the greatest likelihood, which celerite2 gives in linear time
    (Foreman-Mackey 2018). The methods and arguments are those of `SpectralNoise`.
    """

    # Logarithms of the white noise's factor, and of the size and time scale of weather and star.
    values: Floats

    def __init__(
        self, segment: BinnedSegment, doubtful: Bools, floor: float, start: Any = None
    ) -> None:
        self.segment, self.floor = segment, floor
        self.level = median(segment.dimming[~segment.mask])
        star = segment.dimming - self.level
        self.scale = max(median(segment.weight) ** -0.5, math.sqrt(floor))
        self.values = start.values if isinstance(start, SmoothNoise) else self._first_guess(star)
        self.learned, self.kept = ~segment.mask, np.ones(len(star), dtype=bool)
        self.misfit = np.zeros(len(star))
        for _ in range(1 if isinstance(start, SmoothNoise) else 2):
            self._flag(star)
            self._optimize(star)
        excess = segment.dimming - self.trend(segment.time)
        self.misfit = misfit_variance(excess, doubtful, median(self._white()))
        self.process = self._process(self.kept)

    is_quiet = True

    def damped(self, *, exact: bool = False) -> "SmoothNoise":
        return self  # it has no lines

    undamped = damped

    def _first_guess(self, star: Floats) -> Floats:
        spread = max(robust_std(star) / self.scale, 0.1)
        return np.log([1.0, min(spread / 2, 1.0), _WEATHER[0], spread, _STAR[0]])

    def _kernel(self) -> Any:
        from celerite2 import terms

        _, weather, spell, star, length = np.exp(self.values)
        slow = terms.Matern32Term(sigma=star * self.scale, rho=length)
        return slow + terms.RealTerm(a=(weather * self.scale) ** 2, c=1 / spell)

    def _white(self) -> Floats:
        return np.exp(2 * self.values[0]) / self.segment.weight + self.floor + self.misfit

    def _process(self, cells: Any) -> Any:
        from celerite2 import GaussianProcess

        process = GaussianProcess(self._kernel())
        process.compute(
            self.segment.time[cells], diag=self._white()[cells], check_sorted=False, quiet=True
        )
        return process

    def _optimize(self, star: Floats) -> None:
        cells = np.flatnonzero(self.learned)[:_LEARNED_CELLS]

        def misfit(values: Floats) -> float:
            self.values = values
            return min(-self._process(cells).log_likelihood(star[cells]), 1e300)

        sizes = (1e-2, 10 * max(np.ptp(star[cells]) / self.scale, 1))
        limits = np.log([(1 / _WHITE_RANGE, _WHITE_RANGE), sizes, _WEATHER[1:], sizes, _STAR[1:]])
        start = np.clip(self.values, limits[:, 0], limits[:, 1])
        options = {"maxfun": _MAX_EVALUATIONS, "eps": 1e-4, "ftol": 1e-5}
        offset = misfit(start) - len(cells)  # so that the tolerance ignores the unit of the flux
        self.values = optimize.minimize(
            lambda v: misfit(v) - offset, start, method="L-BFGS-B", bounds=limits, options=options
        ).x

    def _flag(self, star: Floats) -> None:
        """Drop flares, and keep dips out of the learning."""
        score = (star + self.level - self.trend(self.segment.time)) / np.sqrt(self._white())
        score /= max(robust_std(score[self.learned]), 1)
        self.kept = (score > -_OUTLIER) | self.segment.mask
        usual = (np.abs(score) < _OUTLIER) & ~self.segment.mask
        self.learned = usual if usual.any() else self.learned

    def _solve(self, rows: Floats) -> Floats:
        solved = np.zeros(rows.shape)
        solved[..., self.kept] = self.process.apply_inverse(rows[..., self.kept].T).T
        return solved

    def weigh(self, dimming: Floats, *, once: bool = False) -> Floats:
        return self._solve(dimming - self.level)

    def products(self, cells: Ints, often: bool) -> Callable[[Floats], Floats]:
        def gram(rows: Floats) -> Floats:
            whole = np.zeros((len(rows), len(self.kept)))
            whole[:, cells] = rows
            return np.dot(self._solve(whole), whole.T)

        return gram

    def rough_weight(self, duration: float) -> Floats:
        return self._diagonal

    @cached_property
    def _diagonal(self) -> Floats:
        return self.band(1)[:, 0]

    def band(self, lags: int) -> Floats:
        time, kernel, size = self.segment.time, self._kernel(), len(self.kept)
        white = np.where(self.kept, self._white(), 1e100)
        band = np.zeros((size, lags))
        for start in range(0, size, _BLOCK):
            low, high = max(start - _MARGIN, 0), min(start + _BLOCK + _MARGIN + lags, size)
            covariance = kernel.to_dense(time[low:high], white[low:high])
            inverse = np.pad(linalg.inv(covariance, check_finite=False), ((0, 0), (0, lags)))
            rows = np.arange(start, min(start + _BLOCK, size))[:, None] - low
            band[start : start + _BLOCK] = inverse[rows, rows + np.arange(lags)]
        return band

    def trend(
        self, time: Floats, dimming: Floats | None = None, bridged: Bools | None = None
    ) -> Floats:
        cells = (
            self.learned
            if bridged is None or bridged[self.learned].all()
            else self.learned & ~bridged
        )
        values = (self.segment.dimming if dimming is None else dimming)[cells] - self.level
        return self.level + self._process(cells).predict(values, t=time)
