"""The noise of cells that have no usable spectrum: nights from the ground, or sparse visits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints
from .base import Weights
from .cells import BinnedSegment
from .misfit import misfit_variance

_WEATHER_DAYS = (0.1, 30.0)  # the limits of its time scale, from a passing cloud to the Moon
_STAR_DAYS = (0.5, 300.0)  # the limits of its time scale, which must be longer than a transit
_WHITE_RANGE = 30.0  # the factor by which the white noise may differ from its first measure
_LEARNED_CELLS = 3000  # are enough to fix five numbers
_OUTLIER = 4.0  # standard deviations, which noise hardly reaches


@dataclass(frozen=True, eq=False)
class SmoothNoise:
    """White noise, an exponential process for the weather, and a Matern process for the star.

    Their sizes and time scales have the greatest likelihood, which celerite2 gives in linear time
    (Foreman-Mackey 2018). The methods and arguments are those of `SpectralNoise`.
    """

    segment: BinnedSegment
    level: float
    floor: float
    values: Floats  # logarithms: the white noise's factor; size and time scale of weather and star
    learned: Bools  # the cells that are neither masked nor outliers
    kept: Bools  # those that are no flares
    misfit: Floats

    @classmethod
    def learn(
        cls, segment: BinnedSegment, doubtful: Bools, floor: float, start: object = None
    ) -> "SmoothNoise":
        level, count = median(segment.dimming[~segment.mask]), len(segment.time)
        noise = cls(
            segment, level, floor, np.zeros(5), ~segment.mask, np.ones(count, bool), np.zeros(count)
        )
        if isinstance(start, cls):
            noise = replace(noise, values=start.values)
        else:
            spread = max(robust_std(segment.dimming) / noise._unit, 0.1)
            guess = np.log([1.0, min(spread / 2, 1.0), 1.0, spread, 5.0])
            noise = replace(noise, values=guess)._without_outliers()._most_likely()
        noise = noise._without_outliers()._most_likely()
        excess = segment.dimming - noise.trend(segment.time)
        return replace(noise, misfit=misfit_variance(excess, doubtful, median(noise._white)))

    @property
    def _unit(self) -> float:
        return max(median(self.segment.weight) ** -0.5, math.sqrt(self.floor))

    @property
    def _kernel(self) -> Any:
        from celerite2 import terms

        _, weather, spell, star, length = np.exp(self.values)
        slow = terms.Matern32Term(sigma=star * self._unit, rho=length)
        return slow + terms.RealTerm(a=(weather * self._unit) ** 2, c=1 / spell)

    @property
    def _white(self) -> Floats:
        return np.exp(2 * self.values[0]) / self.segment.weight + self.floor + self.misfit

    def _process(self, cells: Any) -> Any:
        from celerite2 import GaussianProcess

        time, white = self.segment.time[cells], self._white[cells]
        return GaussianProcess(self._kernel, time, diag=white, check_sorted=False, quiet=True)

    def _most_likely(self) -> "SmoothNoise":
        cells = np.flatnonzero(self.learned)[:_LEARNED_CELLS]
        star = self.segment.dimming[cells] - self.level

        def misfit(values: Floats) -> float:
            return min(-replace(self, values=values)._process(cells).log_likelihood(star), 1e300)

        sizes = (1e-2, 10 * max(np.ptp(star) / self._unit, 1))
        limits = np.log([(1 / _WHITE_RANGE, _WHITE_RANGE), sizes, _WEATHER_DAYS, sizes, _STAR_DAYS])
        start = np.clip(self.values, limits[:, 0], limits[:, 1])
        options = {"maxfun": 150, "eps": 1e-4, "ftol": 1e-5}
        offset = misfit(start) - len(cells)  # so that the tolerance ignores the unit of the flux
        best = optimize.minimize(
            lambda v: misfit(v) - offset, start, method="L-BFGS-B", bounds=limits, options=options
        )
        return replace(self, values=best.x)

    def _without_outliers(self) -> "SmoothNoise":
        """Return the noise with its flares dropped, and its dips kept out of the learning."""
        segment = self.segment
        score = (segment.dimming - self.trend(segment.time)) / np.sqrt(self._white)
        score /= max(robust_std(score[self.learned]), 1)
        usual = (np.abs(score) < _OUTLIER) & ~segment.mask
        learned = usual if usual.any() else self.learned
        return replace(self, learned=learned, kept=(score > -_OUTLIER) | segment.mask)

    @cached_property
    def _process_of_kept(self) -> Any:
        return self._process(self.kept)

    def _solve(self, rows: Floats) -> Floats:
        solved = np.zeros(rows.shape)
        solved[..., self.kept] = self._process_of_kept.apply_inverse(rows[..., self.kept].T).T
        return solved

    def weigh(self, dimming: Floats, weights: Weights = "exact") -> Floats:
        return self._solve(dimming - self.level)

    def products(self, cells: Ints, rows: Floats) -> Floats:
        whole = np.zeros((len(rows), len(self.kept)))
        whole[:, cells] = rows
        return self._solve(whole) @ whole.T

    def band(self, duration: float, weights: Weights) -> Floats:
        exact = weights == "exact"
        return self._band(self.segment.most_cells_within(duration)) if exact else self._diagonal

    @cached_property
    def _diagonal(self) -> Floats:
        return self._band(1)

    def _band(self, lags: int) -> Floats:
        from celerite2 import driver

        from .._kernels.precision import precision_band

        time, white = self.segment.time, np.where(self.kept, self._white, 1e100)
        c, a, u, v = self._kernel.get_celerite_matrices(time, white)
        variances, gains = driver.factor(time, c, a, u, v, np.copy(a), np.copy(v))
        return precision_band(time, c, u, gains, variances, lags)

    def trend(self, time: Floats, bridged: Bools | None = None) -> Floats:
        cells = self.learned
        if bridged is not None and not bridged[cells].all():
            cells = cells & ~bridged
        values = self.segment.dimming[cells] - self.level
        return self.level + self._process(cells).predict(values, t=time)
