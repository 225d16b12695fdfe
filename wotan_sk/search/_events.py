"""The evidence for a single transit of one duration, at every epoch."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._sampling import MAD_TO_SIGMA, median
from .._transit_model import LIMB_DARKENING, blocked_light, running_area
from .._typing import Bools, Floats, Ints
from ._sample import Dips

_PHASES = 8
_SOFTEN_FROM = 4.0  # standard deviations
_LOCAL_DAYS = 3.0


@cache
def _area() -> Floats:
    """The running integral of a typical small planet's transit, of unit duration and depth."""
    ratio, impact = 0.04, 0.4
    moments = np.linspace(-0.5, 0.5, 201)
    along = 2 * moments * np.sqrt((1 + ratio) ** 2 - impact**2)
    blocked = blocked_light(np.hypot(along, impact), ratio, LIMB_DARKENING)
    return running_area(moments, blocked / blocked.max())


def template(offset: Floats, duration: float, exposure: Floats | float) -> Floats:
    """The dimming of a transit of unit depth, `offset` days from its centre."""
    from .._kernels.events import smear

    shape = np.empty(offset.shape)
    smear(_area(), offset.ravel(), np.full(offset.size, exposure), float(duration), shape.ravel())
    return shape


@dataclass(frozen=True)
class Events:
    """Series over epochs `step` days apart. The best depth at each is ``signal / weight``."""

    duration: float
    step: float
    signal: Floats
    weight: Floats

    @classmethod
    def match(cls, dips: Dips, duration: float, step: float, span: float) -> "Events":
        """Correlate the points with the template."""
        from .._kernels.events import correlate

        signal, weight = np.zeros((2, int(span / step) + 2))
        for part, exposure in dips.exposures:
            half = int((duration + exposure) / 2 / step) + 1
            offset = (np.arange(_PHASES)[:, None] + 0.5) / _PHASES - np.arange(-half, half + 1)
            shapes = template(offset * step, duration, exposure)
            position = dips.time[part] / step
            correlate(position, dips.weighted[part], dips.precision[part], shapes, signal, weight)
        empty = weight <= 1e-9 * weight.max()
        signal[empty] = weight[empty] = 0
        return cls(duration, step, signal, weight)

    def significance(self) -> Floats:
        """Each event in standard deviations; 0 where there are no data."""
        return self.signal / np.sqrt(self.weight + 1e-300)

    def calibrated(self, ignored: Bools | None = None) -> "Events":
        """Rescaled so that the events scatter by 1, over the whole curve and locally.

        This measures the correlated noise at the transit's own time scale. `ignored` marks epochs
        that must not count as noise.
        """
        root = np.sqrt(self.weight)
        score = self.signal / (root + 1e-150)
        counted = self.weight > 0 if ignored is None else (self.weight > 0) & ~ignored
        stride = max(1, int(self.duration / self.step / 2))
        sample = score[::stride][counted[::stride]]
        if len(sample) < 10:
            return self
        centre = median(sample)
        # Detrending takes some of the noise with it, but hardly nine tenths of its variance.
        scatter = max(MAD_TO_SIGMA * median(np.abs(sample - centre)), 0.3)
        centre += np.clip(sample - centre, -3 * scatter, 3 * scatter).mean()
        score -= centre
        precision = self._local_precision(score, scatter, counted)
        return replace(self, signal=score * root * precision, weight=self.weight * precision)

    def _local_precision(self, score: Floats, scatter: float, counted: Bools) -> Floats:
        """One over the variance around each epoch, without its own event and capping outliers."""
        block = max(1, round(self.duration / self.step))
        squares = np.minimum((score / scatter) ** 2, 9.0)
        # Running totals at the ends of blocks of one duration, continued beyond the series.
        reach = int(max(_LOCAL_DAYS / 2 / self.duration, 10))
        ends = np.arange(-reach, -(-len(score) // block) + reach + 1) * block
        totals = np.zeros((2, len(score) + 1))
        np.cumsum(squares * counted, out=totals[0, 1:])
        np.cumsum(counted, out=totals[1, 1:])
        totals = totals.take(ends, axis=1, mode="clip")
        wide = totals[:, 2 * reach + 1 :] - totals[:, : -2 * reach - 1]
        own = totals[:, reach + 2 : 1 - reach] - totals[:, reach - 1 : -reach - 2]
        prior = 8 * block  # as much belief in the overall scatter as eight blocks give
        total, count = wide - own + prior
        return np.repeat(scatter**-2 / np.maximum(total / count, 0.3), block)[: len(score)]

    def softened(self) -> "Events":
        """With strong events damped, so that one artefact cannot outvote a train of transits."""
        strong = np.flatnonzero(self.signal**2 > _SOFTEN_FROM**2 * self.weight)
        size = np.abs(self.signal[strong]) / np.sqrt(self.weight[strong]) / _SOFTEN_FROM
        signal = self.signal.copy()
        signal[strong] *= (1.5 - 0.5 / size) / size
        return replace(self, signal=signal)

    def at(self, period: float, t0: float) -> tuple[Ints, Floats, Floats]:
        """The orbit numbers, signals and weights of the transits that have data."""
        position = np.arange(t0 % period, (len(self.signal) - 1) * self.step, period) / self.step
        k = np.minimum(position.astype(int), len(self.signal) - 2)
        signal, weight = (
            series[k] + (position - k) * (series[k + 1] - series[k])
            for series in (self.signal, self.weight)
        )
        seen = np.flatnonzero(weight > 0)
        return seen, signal[seen], weight[seen]
