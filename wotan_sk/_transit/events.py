"""The evidence for a single transit of one duration, at every epoch."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .._core.photometry import Photometry
from .._core.sampling import Exposures, anchor_of
from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Bools, Floats, Ints
from .shape import TEMPLATE, Shape
from .timing import Periodic, Tabulated

_PHASES = 8  # templates for the places of a point within one step
_PADDING = 16  # numbers that the kernel may write beyond the end of a row
_ALIGNMENT = 48  # steps, of which a series starts a multiple before the anchor: every stride fits
_SOFTEN_FROM = 2.5  # standard deviations, from which real noise has more events than a Gaussian
_SOFT_LIMIT = 5.0  # standard deviations, so that a few weak transits outvote one artefact
_OUTLIER = 3.0  # standard deviations beyond which an event is no measure of the noise
_SAMPLE = 1500  # events measure a scatter to 3%
_LEAST_SCATTER = 0.3  # of the expected one: no detrender removes nine tenths of the variance
_LOCAL_DAYS = 1.5  # to each side, over which spells of stray light or jitter are measured
_LOCAL_DURATIONS = 10  # to each side at least, since fewer events give no scatter


@dataclass(frozen=True, eq=False)
class WeightedDimming:
    """A star's points as a matched filter takes them.

    With Q the inverse covariance of the noise, `dimming` is Q times the points' dimming, and
    `exposures` lists the segments with their exposure in days. Each has a band in `precision`,
    whose entry [i, lag] is Q between its points i and i + lag.
    """

    time: Floats
    dimming: Floats
    precision: list[Floats]
    exposures: Exposures

    @classmethod
    def white(cls, points: Photometry) -> "WeightedDimming":
        """Return the points under independent noise."""
        bands = [points.weight[part].reshape(-1, 1) for part, _ in points.exposures]
        return cls(points.time, points.dimming * points.weight, bands, points.exposures)

    @cached_property
    def longest(self) -> float:
        """The longest exposure in days."""
        return max(exposure for _, exposure in self.exposures)

    @cached_property
    def anchor(self) -> float:
        """The time from which epochs are counted, so that trimming the curve moves none."""
        return float(self.time[anchor_of(self.time, self.longest)])


@dataclass(frozen=True)
class SingleEvents:
    """Series over epochs `step` days apart from `start`. A transit's depth is signal / weight."""

    duration: float
    step: float
    signal: Floats
    weight: Floats
    start: float = 0.0

    @classmethod
    def match(
        cls,
        weighted: WeightedDimming,
        duration: float,
        step: float,
        span: float,
        like: Shape = TEMPLATE,
        beyond: float = 0.0,
    ) -> "SingleEvents":
        """Return the correlation of the points with a transit, over the first `span` days.

        That transit has the ingress and the limb darkening of `like`. The epochs reach at least
        `beyond` days further on either side.
        """
        from .._kernels.events import correlate

        # The anchor lies amid one of the `_PHASES`, where rounding cannot move it to another.
        anchor = weighted.anchor - step / (2 * _PHASES)
        start = (anchor + beyond) % -(_ALIGNMENT * step) - beyond
        time, size = weighted.time - start, int((span + beyond - start) / step) + 2
        margin = int((duration + weighted.longest) / 2 / step) + 2
        last = max(size, int(time.max() / step))
        signal, weight = np.zeros((2, last + 2 * margin + 2 * _PADDING))
        for (part, exposure), precision in zip(weighted.exposures, weighted.precision, strict=True):
            shape = like._replace(duration=round(duration / step, 9), depth=1.0)
            table, half = _templates(shape, round(exposure / step, 9))
            position = np.maximum(time[part], 0) / step + (margin - half)
            dimming, starts = weighted.dimming[part], np.empty(len(position), dtype=np.intp)
            correlate(position, dimming, precision, table, 2 * half + 1, starts, signal, weight)
        signal, weight = signal[margin : margin + size], weight[margin : margin + size]
        empty = (weight <= 1e-9 * weight.max()).nonzero()[0]
        signal[empty] = weight[empty] = 0
        return cls(duration, step, signal, weight, start)

    @property
    def epochs(self) -> Floats:
        return self.start + self.step * np.arange(len(self.signal))

    @property
    def n_independent(self) -> float:
        """How many transits would fit side by side into the data."""
        return max(np.count_nonzero(self.weight) * self.step / self.duration, 1.0)

    def significance(self) -> Floats:
        """Return each event in standard deviations; 0 where there are no data."""
        return snr_of(self.signal, self.weight)

    def calibrated(self, ignored: Bools | None = None) -> "SingleEvents":
        """Return the events rescaled so that they scatter by 1, over the whole curve and locally.

        This measures the correlated noise at the transit's own time scale. `ignored` marks epochs
        that must not count as noise.
        """
        from .._kernels.scaling import means_around, rescale

        stride = max(1, min(int(self.duration / self.step / 2 + 1e-6), len(self.signal) // _SAMPLE))
        counted = self.weight[::stride] > 0
        where = stride * (counted if ignored is None else counted & ~ignored[::stride]).nonzero()[0]
        if len(where) < _LOCAL_DURATIONS:
            return self
        sample = self.signal[where] / np.sqrt(self.weight[where])
        centre = median(sample)
        scatter = max(MAD_TO_SIGMA * median(np.abs(sample - centre)), _LEAST_SCATTER)
        centre = sample.clip(centre - _OUTLIER * scatter, centre + _OUTLIER * scatter).mean()
        squares = np.minimum(((sample - centre) / scatter) ** 2, _OUTLIER**2)
        # The variance around each block of one duration leaves out the block's own event, and is
        # drawn toward the overall one.
        block = max(1, round(self.duration / self.step))
        reach = int(max(_LOCAL_DAYS / self.duration, _LOCAL_DURATIONS))
        variance = np.empty(-(-len(self.signal) // block))
        totals = np.empty((2, len(variance) + 2 * reach + 1))
        series = np.empty((2, len(self.signal)))
        means_around(where, squares, block, reach, 8 * block / stride, totals, variance)
        precision = scatter**-2 / np.maximum(variance, _LEAST_SCATTER)
        rescale(self.signal, self.weight, centre, precision, block, series)
        return replace(self, signal=series[0], weight=series[1])

    @cached_property
    def softened(self) -> "SingleEvents":
        """The events with the strong ones damped, so that no artefact dominates a fold."""
        from .._kernels.scaling import soften

        signal = np.empty(len(self.signal))
        soften(self.signal, self.weight, _SOFTEN_FROM, _SOFT_LIMIT, signal)
        return replace(self, signal=signal)

    def at(self, epochs: Floats) -> Floats:
        """Return the signal and the weight of one transit at each of `epochs`, as two rows.

        Both are 0 beyond the ends of the series.
        """
        span = len(self.signal) * self.step
        is_inside = (epochs >= self.start) & (epochs < self.start + span)
        return self.folded(span + self.step, epochs) * is_inside

    def folded(self, period: Floats | float, epochs: Floats) -> Floats:
        """Return the signal and the weight of all transits of a period, for each of `epochs`.

        They come as two rows. There is one period for all epochs, or one for each.
        """
        from .._kernels.events import train_sums

        sums, periods = np.empty((2, len(epochs))), np.full(len(epochs), period / self.step)
        train_sums(self.signal, self.weight, periods, (epochs - self.start) / self.step, sums)
        return sums

    def after(self, timing: Periodic, delays: Floats) -> Floats:
        """Return what `folded` does, for dips that follow each transit by one of `delays`."""
        if not isinstance(timing, Tabulated):
            return self.folded(timing.period, timing.t0 + delays)
        epochs = np.add.outer(timing.centres, delays)
        return self.at(epochs.ravel()).reshape(2, *epochs.shape).sum(axis=1)


def snr_of(signal: Floats, weight: Floats) -> Floats:
    """Return events, or their sums, in standard deviations; 0 where there are no data."""
    return signal / np.sqrt(weight + 1e-300)


def sums_on_lines(table: Floats, numbers: Ints) -> Floats:
    """Return the sums of a table along each straight line from its first row to its last.

    The last two axes of `table` have a row for each of the orbits `numbers`, and a column for each
    of some evenly spaced delays. Those of the result are the columns where a line starts and ends.
    """
    columns, since = np.arange(table.shape[-1]), (numbers - numbers[0]) / max(np.ptp(numbers), 1)
    sums = np.zeros((*table.shape[:-2], len(columns), len(columns)))
    for row, share in enumerate(since):
        passed = np.rint(np.add.outer((1 - share) * columns, share * columns)).astype(int)
        sums += table[..., row, :].take(passed, axis=-1)
    return sums


def snr_without_best(signal: Floats, weight: Floats) -> float:
    """Return the SNR of a series of transits without the one that gives most of the signal."""
    if np.count_nonzero(weight) < 2:
        return 0.0
    rest = np.arange(len(signal)) != np.argmax(signal)
    return float(snr_of(signal[rest].sum(), weight[rest].sum()))


def snr_in_every_orbit(number: Ints, signal: Floats, weight: Floats) -> float:
    """Return the least SNR without the best event, or without every second or third orbit.

    A secondary eclipse keeps most of its SNR. The transits of a planet that is near a resonance
    come at one phase only in some of the orbits, and keep none.
    """
    snrs = [snr_without_best(signal, weight)]
    for cycle in (2, 3):
        sums = [np.bincount(number % cycle, values, cycle) for values in (signal, weight)]
        snrs += [snr_without_best(*sums)] if np.count_nonzero(sums[1]) > 1 else []
    return min(snrs)


@lru_cache(maxsize=64)
def _templates(shape: Shape, exposure: float) -> tuple[Floats, int]:
    """Return the table that `correlate` takes, and the template's reach to each side, in steps."""
    half = int((shape.duration + exposure) / 2) + 1
    width, places = 2 * half + 1, (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
    table = np.zeros((_PHASES + 1, 2 * width + _PADDING))
    table[:-1, width : 2 * width] = shape.dimming(places - np.arange(-half, half + 1), exposure)
    table[-1] = 1
    return table, half
