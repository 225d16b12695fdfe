"""Fitting a detected signal on the unbinned flux, and the figures for vetting it."""

import numpy as np
from scipy.optimize import leastsq

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.rotation import rotation_period
from .._core.sampling import finite_points
from .._utils.statistics import robust_std
from .._utils.typing import Floats
from .events import SingleEvents
from .template import template
from .train import TransitTrain
from .weighted import WeightedDimming

_HARMONICS = np.array([1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4])


class TemplateFit:
    """The points around a signal's transits, in a flattened curve."""

    def __init__(self, flat: Photometry, train: TransitTrain) -> None:
        self.origin, exposure = flat.origin, flat.exposure
        near = np.abs(fold(flat.time, train.period, train.t0)) < 1.5 * train.duration + exposure
        self.time, self.dimming, self.exposure = flat.time[near], flat.dimming[near], exposure[near]
        self.root = np.sqrt(flat.weight[near])
        # Flares and stray points get the weights of Huber's loss.
        misfit = self._residuals(train)
        if len(misfit) > 5:
            noise = max(robust_std(misfit), 1.0)
            limit = np.maximum(3 * noise, 0.5 * self.depth(train) * self.root)
            self.root = self.root * np.sqrt(limit / np.maximum(np.abs(misfit), limit))

    def _shape(self, train: TransitTrain) -> Floats:
        return template(fold(self.time, train.period, train.t0), train.duration, self.exposure)

    def _depth(self, shape: Floats) -> float:
        weighted = shape * self.root**2
        return float(weighted @ self.dimming / (weighted @ shape or np.inf))

    def depth(self, train: TransitTrain) -> float:
        """The least-squares depth at mid-transit."""
        return self._depth(self._shape(train))

    def _residuals(self, train: TransitTrain) -> Floats:
        shape = self._shape(train)
        return (self.dimming - self._depth(shape) * shape) * self.root

    def polished(self, start: TransitTrain, span: float) -> TransitTrain:
        """The least-squares train within half a duration, and a factor 2 in it, of `start`."""

        def train(free: Floats) -> TransitTrain:
            drift, shift, stretch = np.tanh(free - 1)  # offset, as the solver's steps scale with x
            return TransitTrain(
                start.period * (1 + drift * start.duration / span),
                start.t0 + shift * start.duration / 2,
                min(start.duration * 2**stretch, start.period / 3),
            )

        if len(self.time) < 6:
            return start
        free, *_ = leastsq(
            lambda free: self._residuals(train(free)),
            np.ones(3),
            full_output=True,  # else stopping at maxfev warns
            ftol=1e-4,
            maxfev=24,
            epsfcn=1e-3,
            factor=0.3,
        )
        return train(free)

    def n_transits(self, train: TransitTrain) -> int:
        """How many transits have a point in them."""
        inside = self.time[self._shape(train) > 0.1]
        return len(np.unique(np.rint((inside - train.t0) / train.period)))


def measure(
    train: TransitTrain, fit: TemplateFit, weighted: WeightedDimming, flat: LightCurve
) -> Candidate:
    """Describe a signal, but for its SDE.

    The noise is measured away from its transits, and nothing is softened.
    """
    period, t0, duration = train
    events = SingleEvents.match(weighted, duration, duration / 8, weighted.time[-1])
    epochs = np.arange(len(events.signal)) * events.step
    events = events.calibrated(np.abs(fold(epochs, period, t0)) < min(1.5 * duration, period / 4))
    number, signal, weight = events.at(period, t0)
    odd = number % 2 == 0  # the first transit is number one
    filtered_depth, snr = _mean(signal, weight)
    depth = fit.depth(train)
    (odd_depth, _), (even_depth, _) = (_mean(signal[k], weight[k]) for k in (odd, ~odd))
    difference = odd_depth - even_depth
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(1 / weight[odd].sum() + 1 / weight[~odd].sum())
        share = signal.max(initial=0) / signal.sum()
    secondary, secondary_sigma = _mean(*events.at(period, t0 + period / 2)[1:])
    return Candidate(
        float(period),
        float(fit.origin + t0 % period),
        float(duration),
        depth if depth > 0 else filtered_depth,  # a weak signal can drown in the trend's error
        np.nan,
        snr,
        fit.n_transits(train),
        odd_even_difference=difference,
        odd_even_sigma=float(abs(difference) / error),
        secondary_depth=secondary,
        secondary_sigma=secondary_sigma,
        single_event_share=float(min(share, 1)) if snr > 0 else np.nan,
        harmonic_distance=float(np.abs(period / (_rotation(flat) * _HARMONICS) - 1).min()),
    )


def _mean(signal: Floats, weight: Floats) -> tuple[float, float]:
    """The depth of some events together, and its significance."""
    if len(signal) == 0:
        return np.nan, np.nan
    return float(signal.sum() / weight.sum()), float(signal.sum() / np.sqrt(weight.sum()))


def _rotation(flat: LightCurve) -> float:
    """The rotation period that a detrender recorded, or else that of the trend."""
    if np.isfinite(flat.meta.get("rotation_period", np.nan)):
        return float(flat.meta["rotation_period"])
    if flat.trend is None:
        return np.nan
    points = finite_points(flat._evolve(flux=flat.trend))
    return rotation_period(points.time, points.flux)
