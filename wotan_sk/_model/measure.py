"""A fitted signal measured transit by transit, and the figures that follow from that."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._core.candidate import Candidate
from .._noise.base import Noise, Weights
from .._transit.events import SingleEvents
from .._transit.signal import Signal
from .._transit.timing import Periodic, Single
from .._utils.statistics import robust_std
from .._utils.typing import Floats, Ints

_STEPS_A_DURATION = 8  # between which a series of events is nearly straight
_COVERED = 0.1  # of the depth, that some point must see for a transit to count
_BESIDE = 1.5  # durations from the centre, over which the local scatter is measured
_RESTLESS = 2.5  # times the usual variance, which the scatter of a few days hardly has by chance
_MODEL_ERROR = 0.002  # of the depth: no shape is more exact, however small the noise
# The fields of a Candidate that follow from its transits alone.
_MEASURED = (
    *("period", "t0", "duration", "depth", "snr", "n_transits", "times", "_eclipses"),
    *("odd_even_difference", "odd_even_sigma", "secondary_depth", "secondary_sigma"),
    "single_event_share",
)


@dataclass(frozen=True, eq=False)
class Transits:
    """The transits of a signal that have data.

    All is measured on the residuals of the fit, where no filter can ring around a deep transit.
    """

    signal: Signal
    noise: Noise
    dimming: Floats  # of all the star's signals, this one included
    residuals: SingleEvents  # the evidence for one more transit, in units of its measured scatter
    epochs: Floats
    depth: Floats
    weight: Floats  # the inverse variance of each depth
    snr: float
    scatter: float  # by how much the events scatter more than the noise model expects
    restlessness: Floats  # times the usual variance that a spell of bad data gives a transit, or 1

    @classmethod
    def measure(cls, signal: Signal, noise: Noise, dimming: Floats) -> Self:
        """Return the transits of `signal`, which is a part of `dimming`."""
        points, timing = noise.points, signal.timing
        duration = max(signal.shape.duration, float(points.exposure.min()))
        # Approximate weights err only near gaps, which the calibration of a lone event undoes.
        weights: Weights = "approximate" if isinstance(timing, Single) else "exact"
        weighted, step = noise.weighted(duration, dimming, weights), duration / _STEPS_A_DURATION
        epochs, beyond = timing.epochs(points.time[-1] + step), 0.0
        if noise.in_visits or len(timing.epochs(points.time[-1])) == 0:
            # The data may hold an ingress or an egress of a transit whose centre lies beyond them.
            epochs, beyond = timing.epoch(np.unique(timing.number(points.time))), duration / 2
            epochs = epochs[(epochs > -beyond) & (epochs < points.time[-1] + beyond)]
        raw = SingleEvents.match(weighted, duration, step, points.time[-1], signal.shape, beyond)
        near = np.abs(timing.offset(raw.epochs)) < timing.limited(1.5 * duration, 0.25)
        events = raw if noise.in_visits else raw.calibrated(near)  # nights hold too few events
        kept = noise.retention**2
        events = replace(events, signal=kept * events.signal, weight=kept * events.weight)
        epochs = epochs[events.at(epochs)[1] > 0]
        excess, weight = events.at(epochs)
        expected = raw.at(epochs)[1]
        calibration = weight.sum() / (expected.sum() or np.inf)
        # Events take no account of one another. This does, which matters near the star's own lines.
        snr = noise.snr(signal.primary.dimming(points)) * math.sqrt(calibration)
        # The template's depths become those of the fitted shape.
        unit = signal.shape.depth * math.sqrt(weight.sum()) / snr if snr > 0 else 1.0
        depth, scatter = signal.shape.depth + unit * excess / weight, (calibration or 1.0) ** -0.5
        restless, weight = _restlessness(expected, weight), weight / unit**2
        return cls(signal, noise, dimming, events, epochs, depth, weight, snr, scatter, restless)

    @property
    def is_dip(self) -> bool:
        """Whether the flux is lower in the transits at all."""
        return self.snr > 0 and self.signal.shape.depth > 0

    @cached_property
    def number(self) -> Ints:
        """Each transit's number, which counts the orbits from the start of the data."""
        return self.signal.timing.number(self.epochs)

    @property
    def significance(self) -> Floats:
        """Each transit's depth in standard deviations."""
        return self.depth * np.sqrt(self.weight)

    @property
    def shares(self) -> Floats:
        """Each transit's share of the signal."""
        signal = np.maximum(self.depth, 0) * self.weight
        return signal / (signal.sum() or 1.0)

    @cached_property
    def local_snr(self) -> float:
        """The SNR against the quick scatter in and beside each transit.

        A transit leaves a calm residual. Stray light and a restless star, which make dips, do not.
        """
        duration = self.signal.shape.duration
        quick = max(duration / 4, float(self.noise.points.exposure.min()))
        events = self.noise.events(quick, quick / 2, self.dimming, "approximate")
        score, epochs = events.significance()[events.weight > 0], events.epochs[events.weight > 0]
        usual = robust_std(score) ** 2 or 1.0
        near = (score[np.abs(epochs - epoch) < _BESIDE * duration] for epoch in self.epochs)
        variance = np.array([max(own @ own / max(len(own), 1) / usual, 1) for own in near])
        return self.snr * math.sqrt(self.shares @ (1 / variance))

    @cached_property
    def template_depth(self) -> float:
        """The depth at which the template of the `residuals` is as strong as the fitted shape."""
        return self.snr / math.sqrt(self.residuals.at(self.epochs)[1].sum() or np.inf)

    @cached_property
    def weighted_residuals(self) -> Floats:
        """The inverse covariance times what all signals leave of each point."""
        return self.noise.weighted_residuals(self.dimming)

    def events_at(self, epochs: Floats) -> Floats:
        """Return the signal and weight of a transit at each epoch, with this signal put back."""
        epochs, depth, shape = epochs.copy(), np.zeros(len(epochs)), self.signal.shape
        for eclipse in self.signal.eclipses:
            offset = eclipse.timing.offset(epochs)
            same = np.abs(offset) < shape.duration / _STEPS_A_DURATION
            epochs -= offset * same
            depth[same] = self.template_depth * eclipse.shape.depth / shape.depth
        signal, weight = self.residuals.at(epochs)
        return np.array([signal + depth * weight, weight])

    def mean(self, chosen: Any) -> tuple[float, float]:
        """Return the depth of some transits together, and its error."""
        weight = self.weight[chosen].sum()
        if not weight > 0:
            return np.nan, np.inf
        return float(self.weight[chosen] @ self.depth[chosen] / weight), float(weight**-0.5)

    def odd_even(self) -> tuple[float, float]:
        """Return the depth of the odd transits less that of the even, and its error.

        Spots and dilution make depths differ at random, which must not pass for an alternation.
        """
        odd = self.number % 2 == 0  # the first transit is number one
        (first, first_error), (second, second_error) = self.mean(odd), self.mean(~odd)
        error = math.hypot(first_error, second_error)
        if len(odd) >= 6 and error < np.inf:  # fewer transits do not show how much they differ
            misfit = self.weight @ (self.depth - np.where(odd, first, second)) ** 2
            error *= math.sqrt(max(misfit / (len(odd) - 2), 1))
        return first - second, math.hypot(error, _MODEL_ERROR * self.signal.shape.depth)

    def opposite(self) -> tuple[float, float]:
        """Return the depth half an orbit after the transits, and its error."""
        timing, secondary = self.signal.timing, self.signal.secondary
        if not isinstance(timing, Periodic):
            return np.nan, np.inf
        epoch = timing.epoch(0) + timing.period / 2
        (signal,), (weight,) = self.residuals.after(timing, np.array([timing.period / 2]))
        if not weight > 0:
            return np.nan, np.inf
        if secondary and abs(secondary.timing.offset(epoch)) < self.signal.shape.duration / 2:
            signal += weight * secondary.shape.depth
        return float(signal / weight), float(weight**-0.5)

    def in_place_of(self, earlier: Candidate) -> Candidate:
        """Return an earlier candidate with these transits, and all else as it was."""
        own = self.candidate()
        return replace(earlier, **{name: getattr(own, name) for name in _MEASURED})

    def candidate(self) -> Candidate:
        """Return the signal as it is reported, without the figures that only a search has."""
        timing, shape, points = self.signal.timing, self.signal.shape, self.noise.points
        (difference, error), (secondary, secondary_error) = self.odd_even(), self.opposite()
        own, shares = self.signal.primary.dimming(points), self.depth * self.weight
        return Candidate(
            float(timing.period) if isinstance(timing, Periodic) else math.nan,
            float(points.origin + min([timing.t0, *self.epochs[-1:]])),  # an egress may come first
            float(shape.duration),
            float(shape.depth),
            np.nan,
            math.copysign(self.snr, shape.depth),
            len(np.unique(timing.number(points.time[own > _COVERED * own.max()]))),
            times=tuple(np.add(getattr(timing, "times", ()), points.origin).tolist()),
            _eclipses=tuple(
                (float(eclipse.timing.t0 - timing.t0), *map(float, eclipse.shape))
                for eclipse in self.signal.eclipses
            ),
            odd_even_difference=difference,
            odd_even_sigma=abs(difference) / error,
            secondary_depth=secondary,
            secondary_sigma=secondary / secondary_error,
            single_event_share=float(min(shares.max() / shares.sum(), 1))
            if shares.sum() > 0
            else np.nan,
        )


def _restlessness(expected: Floats, measured: Floats) -> Floats:
    """Return how much noisier than usual the time around each transit is; 1 unless far more so.

    `expected` are the transits' weights under the noise model, and `measured` those that follow
    from the scatter around them.
    """
    if len(measured) < 2:
        return np.ones(len(measured))
    variance = expected / measured
    order = np.argsort(variance)  # the usual one is that up to which half of the weight lies
    variance /= variance[order[np.searchsorted(measured[order].cumsum(), measured.sum() / 2)]]
    return np.where(variance > _RESTLESS, variance, 1.0)
