"""The evidence for a single transit of one duration, at every epoch."""

from dataclasses import dataclass, replace

import numpy as np

from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Bools, Floats, Ints
from .template import template
from .weighted import WeightedDimming

_PHASES = 8  # templates for the places of a point within one step
# In standard deviations: noise rarely goes further, and no event counts for more than the limit.
_SOFTEN_FROM, _SOFT_LIMIT = 4.0, 6.0
_OUTLIER = 3.0  # standard deviations beyond which an event is no measure of the noise
_MIN_EVENTS = 10  # to measure a scatter
# Detrending takes some of the noise with it, but hardly nine tenths of its variance.
_LEAST_SCATTER = 0.3
_LEAST_LOCAL_VARIANCE = 0.3  # of the overall one; a quieter spell is more likely chance
# The local scatter comes from this many days, or durations to each side if that is longer.
_LOCAL_DAYS, _LOCAL_DURATIONS = 3.0, 10
_PRIOR_DURATIONS = 8  # as much belief in the overall scatter as these would give


@dataclass(frozen=True)
class SingleEvents:
    """Series over epochs `step` days apart. The best depth at each is ``signal / weight``."""

    duration: float
    step: float
    signal: Floats
    weight: Floats

    @classmethod
    def match(
        cls, weighted: WeightedDimming, duration: float, step: float, span: float
    ) -> "SingleEvents":
        """Correlate the points with the template."""
        from .._kernels.events import correlate

        signal, weight = np.zeros((2, int(span / step) + 2))
        for part, exposure in weighted.exposures:
            half = int((duration + exposure) / 2 / step) + 1
            offset = (np.arange(_PHASES)[:, None] + 0.5) / _PHASES - np.arange(-half, half + 1)
            shapes = template(offset * step, duration, exposure)
            position = weighted.time[part] / step
            correlate(
                position, weighted.dimming[part], weighted.precision[part], shapes, signal, weight
            )
        empty = weight <= 1e-9 * weight.max()
        signal[empty] = weight[empty] = 0
        return cls(duration, step, signal, weight)

    @property
    def epochs(self) -> Floats:
        return self.step * np.arange(len(self.signal))

    def significance(self) -> Floats:
        """Each event in standard deviations; 0 where there are no data."""
        return self.signal / np.sqrt(self.weight + 1e-300)

    def calibrated(self, ignored: Bools | None = None) -> "SingleEvents":
        """Rescaled so that the events scatter by 1, over the whole curve and locally.

        This measures the correlated noise at the transit's own time scale. `ignored` marks epochs
        that must not count as noise.
        """
        root = np.sqrt(self.weight)
        score = self.signal / (root + 1e-150)
        counted = self.weight > 0 if ignored is None else (self.weight > 0) & ~ignored
        stride = max(1, int(self.duration / self.step / 2))
        sample = score[::stride][counted[::stride]]
        if len(sample) < _MIN_EVENTS:
            return self
        centre = median(sample)
        scatter = max(MAD_TO_SIGMA * median(np.abs(sample - centre)), _LEAST_SCATTER)
        centre += np.clip(sample - centre, -_OUTLIER * scatter, _OUTLIER * scatter).mean()
        score -= centre
        precision = self._local_precision(score, scatter, counted)
        return replace(self, signal=score * root * precision, weight=self.weight * precision)

    def _local_precision(self, score: Floats, scatter: float, counted: Bools) -> Floats:
        """One over the variance around each epoch, without its own event and capping outliers."""
        block = max(1, round(self.duration / self.step))
        squares = np.minimum((score / scatter) ** 2, _OUTLIER**2)
        # Running totals at the ends of blocks of one duration, continued beyond the series.
        reach = int(max(_LOCAL_DAYS / 2 / self.duration, _LOCAL_DURATIONS))
        ends = np.arange(-reach, -(-len(score) // block) + reach + 1) * block
        totals = np.zeros((2, len(score) + 1))
        np.cumsum(squares * counted, out=totals[0, 1:])
        np.cumsum(counted, out=totals[1, 1:])
        totals = totals.take(ends, axis=1, mode="clip")
        wide = totals[:, 2 * reach + 1 :] - totals[:, : -2 * reach - 1]
        own = totals[:, reach + 2 : 1 - reach] - totals[:, reach - 1 : -reach - 2]
        prior = _PRIOR_DURATIONS * block
        total, count = wide - own + prior
        return np.repeat(scatter**-2 / np.maximum(total / count, _LEAST_LOCAL_VARIANCE), block)[
            : len(score)
        ]

    def softened(self) -> "SingleEvents":
        """With strong events damped, so that one artefact cannot outvote a train of transits."""
        strong = np.flatnonzero(self.signal**2 > _SOFTEN_FROM**2 * self.weight)
        size = np.abs(self.signal[strong]) / np.sqrt(self.weight[strong]) / _SOFTEN_FROM
        signal, limit = self.signal.copy(), _SOFT_LIMIT / _SOFTEN_FROM
        signal[strong] *= (limit - (limit - 1) / size) / size
        return replace(self, signal=signal)

    @staticmethod
    def _between(series: Floats, position: Floats) -> Floats:
        k = np.minimum(position.astype(int), len(series) - 2)
        values = series[k] + (position - k) * (series[k + 1] - series[k])
        return np.where(position < len(series) - 1, values, 0)

    def at(self, period: float, t0: float) -> tuple[Ints, Floats, Floats]:
        """The orbit numbers, signals and weights of the transits that have data."""
        position = np.arange(t0 % period, (len(self.signal) - 1) * self.step, period) / self.step
        signal, weight = (self._between(series, position) for series in (self.signal, self.weight))
        seen = np.flatnonzero(weight > 0)
        return seen, signal[seen], weight[seen]

    def folded(self, period: float, epochs: Floats) -> tuple[Floats, Floats]:
        """The signal and the weight of a whole train at each of `epochs`."""
        orbits = period * np.arange(int(len(self.signal) * self.step / period) + 1)
        times = (epochs % period)[:, None] + orbits
        signal, weight = (
            self._between(series, times / self.step).sum(axis=1)
            for series in (self.signal, self.weight)
        )
        return signal, weight
