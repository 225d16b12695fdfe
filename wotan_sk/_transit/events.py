"""The evidence for a single transit of one duration, at every epoch."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Bools, Floats, Ints
from .template import template
from .weighted import WeightedDimming

_PHASES = 8  # templates for the places of a point within one step
_PADDING = 16  # at least a vector
_PLACES = (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
# In standard deviations: noise rarely goes further, and no event counts for more than the limit.
_SOFTEN_FROM, _SOFT_LIMIT = 4.0, 6.0
_OUTLIER = 3.0  # standard deviations beyond which an event is no measure of the noise
_MIN_EVENTS, _SAMPLE = 10, 1500  # to measure a scatter at all, and well
# Detrending takes some of the noise with it, but hardly nine tenths of its variance.
_LEAST_SCATTER = 0.3
_LEAST_LOCAL_VARIANCE = 0.3  # of the overall one; a quieter spell is more likely chance
# The local scatter comes from this many days, or durations to each side if that is longer.
_LOCAL_DAYS, _LOCAL_DURATIONS = 3.0, 10
_BAD_SPELL = 2.5  # times the overall variance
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

        size, longest = int(span / step) + 2, max(exposure for _, exposure in weighted.exposures)
        margin = int((duration + longest) / 2 / step) + 2
        last = max(size, int(weighted.time.max() / step))
        signal, weight = np.zeros((2, last + 2 * margin + 2 * _PADDING))
        for (part, exposure), precision in zip(weighted.exposures, weighted.precision, strict=True):
            table, half = _templates(round(duration / step, 9), round(exposure / step, 9))
            width = 2 * half + 1
            position = np.maximum(weighted.time[part], 0) / step + (margin - half)
            dimming, starts = weighted.dimming[part], np.empty(len(position), dtype=np.intp)
            correlate(position, dimming, precision, table, width, starts, signal, weight)
        signal, weight = signal[margin : margin + size], weight[margin : margin + size]
        empty = (weight <= 1e-9 * weight.max()).nonzero()[0]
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
        from .._kernels.scaling import rescale

        stride = max(1, min(int(self.duration / self.step / 2 + 1e-6), len(self.signal) // _SAMPLE))
        counted = self.weight[::stride] > 0
        where = stride * (counted if ignored is None else counted & ~ignored[::stride]).nonzero()[0]
        if len(where) < _MIN_EVENTS:
            return self
        sample = self.signal[where] / np.sqrt(self.weight[where])
        centre = median(sample)
        distance = median(np.abs(sample - centre))
        scatter = max(MAD_TO_SIGMA * distance, _LEAST_SCATTER)
        reach = _OUTLIER * scatter
        centre = sample.clip(centre - reach, centre + reach).sum() / len(sample)
        block, series = max(1, round(self.duration / self.step)), np.empty((2, len(self.signal)))
        variance = self._local_variance(where, ((sample - centre) / scatter) ** 2, block, stride)
        rescale(self.signal, self.weight, centre, scatter**-2 / variance, block, series)
        return SingleEvents(self.duration, self.step, series[0], series[1])

    def _local_variance(self, where: Ints, squares: Floats, block: int, stride: int) -> Floats:
        """The variance around each `block` of epochs, without its own event and capping outliers.

        `squares` is a sample at the epochs `where`, which are multiples of `stride`.
        """
        from .._kernels.scaling import means_around

        reach = int(max(_LOCAL_DAYS / 2 / self.duration, _LOCAL_DURATIONS))
        variance = np.empty(-(-len(self.signal) // block))
        totals = np.empty((2, len(variance) + 2 * reach + 1))
        settings = block, reach, _PRIOR_DURATIONS * block / stride, totals, variance
        means_around(where, np.minimum(squares, _OUTLIER**2), *settings)
        if variance.max() > _BAD_SPELL:  # where most events are large, none is an outlier
            usual = MAD_TO_SIGMA**2 * _stepped_median(squares, reach * block // stride | 1)
            means_around(where, np.minimum(squares, _OUTLIER**2 * np.maximum(usual, 1)), *settings)
        return np.maximum(variance, _LEAST_LOCAL_VARIANCE)

    def softened(self) -> "SingleEvents":
        """With strong events damped, so that one artefact cannot outvote a train of transits."""
        from .._kernels.scaling import soften

        signal = np.empty(len(self.signal))
        soften(self.signal, self.weight, _SOFTEN_FROM, _SOFT_LIMIT, signal)
        return SingleEvents(self.duration, self.step, signal, self.weight)

    def thinned(self, stride: int, strong: Ints) -> tuple[Floats, Floats]:
        """The signal and weight of every `stride`-th epoch, or of a `strong` one nearest to it."""
        signal, weight = self.signal[::stride].copy(), self.weight[::stride].copy()
        strong = strong[np.argsort(self.signal[strong] ** 2 / self.weight[strong])]
        nearest = np.minimum((strong + stride // 2) // stride, len(signal) - 1)
        signal[nearest], weight[nearest] = self.signal[strong], self.weight[strong]
        return signal, weight

    @property
    def smoothness(self) -> float:
        """The correlation of neighbouring events; low in red noise, where only edges count."""
        lagged = np.dot(self.signal[1:], self.signal[:-1])
        return float(lagged / (np.dot(self.signal, self.signal) or 1.0))

    def at(self, period: float, t0: float) -> tuple[Ints, Floats, Floats]:
        """The orbit numbers, signals and weights of the transits that have data."""
        end = len(self.signal) * self.step
        signal, weight = self.folded(2 * end, np.arange(t0 % period, end, period))
        seen = (weight > 0).nonzero()[0]
        return seen, signal[seen], weight[seen]

    def folded(self, period: Floats | float, epochs: Floats) -> Floats:
        """The signal and the weight of a whole train at each of `epochs`, as two rows.

        There is one period for all, or one for each.
        """
        from .._kernels.events import train_sums

        sums, periods = np.empty((2, len(epochs))), np.full(len(epochs), period / self.step)
        train_sums(self.signal, self.weight, periods, epochs / self.step, sums)
        return sums


def _stepped_median(values: Floats, size: int) -> Floats:
    """The running median of `size` values, taken anew at every third of that."""
    size = min(size, len(values))
    step = max(size // 3, 1)
    medians = np.median(np.lib.stride_tricks.sliding_window_view(values, size)[::step], axis=1)
    counts = np.full(len(medians), step)
    counts[0] += (size - step) // 2
    counts[-1] += len(values) - counts.sum()
    return np.repeat(medians, counts)


@lru_cache(maxsize=64)
def _templates(duration: float, exposure: float) -> tuple[Floats, int]:
    """The table that `correlate` takes, and how far the template reaches to each side, in steps."""
    half = int((duration + exposure) / 2) + 1
    width = 2 * half + 1
    table = np.zeros((_PHASES + 1, 2 * width + _PADDING))
    table[:-1, width : 2 * width] = template(
        _PLACES - np.arange(-half, half + 1), duration, exposure
    )
    table[-1] = 1
    return table, half
