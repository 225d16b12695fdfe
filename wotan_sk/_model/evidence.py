"""The evidence for a signal when any of its events may be an artefact, and the chance of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.photometry import Photometry
from .._core.sampling import LONG_GAP, flagged_spans, gap_edges
from .._transit.events import SingleEvents, snr_of
from .._transit.timing import Periodic, Single, Timing
from .._utils.statistics import MAD_TO_SIGMA, median, weighted_medians
from .._utils.typing import Bools, Floats
from .impostors import transit_advantage
from .measure import Transits

_NOISE_FAP = 0.1  # the false-alarm probability above which a signal is left in the noise
DEPTH_SPREAD = 0.1  # between a planet's transits, through spots and dilution
_LEAST_DEPTH = 0.25  # of the common depth, under which no spot or dilution takes a transit
_SURE = 6.0  # standard deviations, from which noise cannot make a transit look that shallow
_LARGE = 4.5  # standard deviations, which Gaussian noise hardly reaches in a light curve
_UNSEEN_ARTEFACTS = 0.3  # that a star is taken to have beyond those that it shows
_GIVEN_SIZE = 0.05  # the chance that an artefact has a given size, to a standard deviation
_BESIDE_GAP = 30.0  # times as common are artefacts where the instrument settles after a gap
_GAP = 0.2  # days without data, as for a downlink
_GAP_REACH = 0.25  # days that the instrument takes to settle
_SPOILED = 1e-3  # the chance that an artefact changes a transit to the very depth that is seen
_LUCKY_LEAD = 6.0  # the chi-squared by which the best of some twenty artefacts may win by chance
_SHAPED = 3.5  # standard deviations from which an event shows any shape
_MAX_TESTED = 4  # events whose shape is tested; they speak for the others
_TRANSIT_DUTY = 0.15  # of the period, that a planet at two stellar radii spends in transit
_WAVE_POWER = 6  # with which a longer dip's evidence falls: to a sixtieth at twice the duration
# The number of independent trials is known only roughly.
_FEWEST_TRIALS = 0.01  # times the formula's, in searches of simulated Gaussian noise
_MOST_TRIALS = 30.0  # the other extreme of those searches
_SINGLE_TAIL = 1.2  # times as far as Gaussian noise reach the lone dips of real, inverted stars
_DURATIONS = 4.0  # independent ones in a search for single transits


def is_noise(fap: float) -> bool:
    """Return whether a signal is so weak that it should not be kept out of the noise model."""
    return fap > _NOISE_FAP


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the events of a fitted signal say, for its own timing or for any other.

    Each event is a transit or noise, unless an artefact has struck it. An artefact explains a dip
    only as far as steps, ramps and outliers can take its shape.
    """

    transits: Transits
    artefact_rate: float  # for each independent event
    scatter: float  # of sums of events, over that of single ones
    tested: Floats  # the epochs of the strongest events
    advantage: Floats  # the `transit_advantage` of each

    @classmethod
    def of(cls, transits: Transits) -> "Evidence":
        residuals, timing = transits.residuals, transits.signal.timing
        large = len(flagged_spans(np.abs(residuals.significance()) > _LARGE))
        rate = (large + _UNSEEN_ARTEFACTS) / residuals.n_independent * _GIVEN_SIZE
        scatter = _folded_scatter(residuals, timing.period) if isinstance(timing, Periodic) else 1.0
        strongest = np.argsort(-transits.significance)[:_MAX_TESTED]
        tested = transits.epochs[strongest[transits.significance[strongest] > _SHAPED * scatter]]
        advantage = np.array([transit_advantage(transits, epoch) for epoch in tested])
        return cls(transits, rate, scatter, tested, advantage)

    @cached_property
    def own(self) -> float:
        """The evidence for the fitted signal's primary transits."""
        timing = self.transits.signal.timing
        return float(self.weigh([timing])[0][0]) if self.transits.is_dip else 0.0

    @cached_property
    def beyond_waves(self) -> float:
        """The evidence that is left if the signal may be the trough of a wave in the flux.

        Such a wave, as a detrender leaves of rotation, repeats as well as any transits. But it also
        shows in the rest of the fold, which a transit leaves flat, and its troughs are long. A
        single event has no fold, so the scatter beside it must tell.
        """
        transits, timing = self.transits, self.transits.signal.timing
        if not isinstance(timing, Periodic):
            return min(self.own, transits.local_snr**2) / _SINGLE_TAIL**2
        duration = transits.signal.shape.duration
        # A wave is in all events. A few strong ones, as of another planet, must not pass for one.
        scatter = _scatter_of_fold(transits.residuals.softened, timing, duration)
        evidence = min(self.own, transits.snr**2) / max(scatter, 1) ** 2
        return evidence * wave_discount(duration / timing.period, _TRANSIT_DUTY)

    def weigh(self, timings: Sequence[Timing]) -> tuple[Floats, Floats]:
        """Return the evidence for like transits at each of `timings`, and their depth.

        The evidence is twice the log likelihood ratio to no transits, which is about SNR**2.
        """
        transits, duration = self.transits, self.transits.signal.shape.duration
        span = transits.noise.points.time[-1] + transits.residuals.step
        trains = [timing.epochs(span) for timing in timings]
        epochs, train = np.concatenate(trains), np.repeat(range(len(trains)), [*map(len, trains)])
        signal, weight = transits.events_at(epochs)
        counts = np.bincount(train, weight > 0, len(trains))
        is_judged = counts >= [1 if isinstance(timing, Single) else 2 for timing in timings]
        evidence, depth = np.zeros((2, len(trains)))
        if not (kept := (weight > 0) & is_judged[train]).any():
            return evidence, depth
        epochs, signal, weight = epochs[kept], signal[kept], weight[kept]
        counts, train = counts[is_judged], np.cumsum(is_judged)[train[kept]] - 1
        starts = train.searchsorted(np.arange(len(counts)))

        seen, advantage = snr_of(signal, weight) / self.scatter, self._advantage_at(epochs)
        crowding = np.where(beside_gap(transits.noise.points, epochs, duration), _BESIDE_GAP, 1)
        log_rate = np.log(np.minimum(self.artefact_rate * crowding, 0.1))
        lead = advantage * seen**2  # the chi-squared by which a transit beats the best artefact
        lead = np.maximum(lead, np.minimum(lead + _LUCKY_LEAD, 0))
        as_artefact = np.minimum(log_rate - lead / 2, 0)
        as_noise = np.logaddexp(-(seen**2) / 2, as_artefact)
        # The median depth serves where an artefact has spoiled the mean.
        means = np.bincount(train, signal) / np.bincount(train, weight)
        depths = np.array([means, weighted_medians(signal / weight, weight, train)])
        expected = np.maximum(depths, 0)[:, train] * np.sqrt(weight) / self.scatter
        variance = 1 + (counts > 1)[train] * (DEPTH_SPREAD * expected) ** 2
        misfit = (seen - expected) ** 2 / variance
        as_spoiled = math.log(_SPOILED) - np.maximum(advantage, 0) * misfit / 2
        # The better of the two counts: their sum would give every empty event a small gain.
        gains = 2 * (np.maximum(-(misfit + np.log(variance)) / 2, as_spoiled) - as_noise)
        # A transit that is missing speaks against a signal, even if something else lies there.
        is_missing = (expected > _SURE) & (seen < _LEAST_DEPTH * expected)
        gains[is_missing] = np.minimum(gains[is_missing], 2 * math.log(_SPOILED))
        total, best = (kind.reduceat(gains, starts, axis=1) for kind in (np.add, np.maximum))
        # A period needs more than one event, so the best counts for at most two thirds.
        total = np.where(counts > 1, np.minimum(total, 3 * (total - np.maximum(best, 0))), total)
        evidence[is_judged], depth[is_judged] = total.max(axis=0), total.argmax(0).choose(depths)
        return evidence, depth * transits.signal.shape.depth / transits.template_depth

    def _advantage_at(self, epochs: Floats) -> Floats:
        """Return each event's `transit_advantage`. One that was not tested has the usual one."""
        usual = max(median(self.advantage), 0.0) if len(self.tested) else 0.0
        advantage, duration = np.full(len(epochs), usual), self.transits.signal.shape.duration
        for epoch, own in zip(self.tested, self.advantage, strict=True):
            advantage[np.abs(epochs - epoch) < duration / 2] = max(own, -1.0)
        return advantage

    def fap_range(self, limits: tuple[float, float]) -> tuple[float, float]:
        """Return bounds on the false-alarm probability in a search between the periods `limits`.

        The tail is that of the highest peak of a smooth Gaussian field (Rice 1944).
        """
        signal, noise = self.transits.signal, self.transits.noise
        power, freedom = max(self.beyond_waves, 0), self.transits.residuals.n_independent
        trials = _DURATIONS * freedom
        if isinstance(signal.timing, Periodic):
            power = max(self.own, 0)
            # Each cell of the grid of periods gets an equal share of the false alarms.
            period = signal.timing.period
            width = math.hypot(signal.shape.duration, float(noise.points.exposure.min()))
            cells = 3 * np.ptp(noise.points.time) * (limits[0] ** (-1 / 3) - limits[1] ** (-1 / 3))
            trials = max(cells * period ** (1 / 3) / width, 1) * period / width

        def chance(factor: float, power: float) -> float:
            return -math.expm1(-factor * trials * math.sqrt(max(power, 1)) * math.exp(-power / 2))

        # The upper bound allows for the error in the measured noise, as Student's t does, and for a
        # detrender that has spared this signal alone.
        doubted = freedom * math.log1p(noise.retention * power / freedom)
        low = chance(_FEWEST_TRIALS, max(self.beyond_waves, 0))
        return low, max(low, chance(_MOST_TRIALS, doubted))

    def fap(self, limits: tuple[float, float]) -> float:
        """Return the middle of `fap_range`, for a signal that has no periodogram."""
        low, high = self.fap_range(limits)
        if high < 1 - 1e-9:
            return math.sqrt(low * high)
        return min(low * math.sqrt(_MOST_TRIALS / _FEWEST_TRIALS), 1.0)


def wave_discount(duty: float, usual: float) -> float:
    """Return the share of its evidence that a dip keeps, if it fills more than the `usual` duty."""
    return min(usual / duty, 1) ** _WAVE_POWER


def beside_gap(points: Photometry, epochs: Floats, duration: float) -> Bools:
    """Return which transits lie near an end of the data, where instruments settle."""
    edges = gap_edges(points.time, min(max(_GAP, 2 * duration), LONG_GAP))
    ends = np.column_stack([points.time[edges[:-1]], points.time[edges[1:] - 1]])
    ends = ends[np.ptp(ends, axis=1) > 4 * _GAP_REACH].ravel()  # a single night is all ends
    reach = _GAP_REACH + duration / 2
    return ends.searchsorted(epochs + reach) > ends.searchsorted(epochs - reach)


def _folded_scatter(events: SingleEvents, period: float) -> float:
    """Return how much more than single events their sums scatter, at periods near `period`."""
    periods = period * np.geomspace(0.85, 1.18, 16)
    epochs = [events.start + np.arange(0, nearby, events.duration / 2) for nearby in periods]
    folded = events.folded(np.repeat(periods, list(map(len, epochs))), np.concatenate(epochs))
    if not folded[1].any():
        return 1.0
    many, one = (
        np.minimum(signal[weight > 0] ** 2 / weight[weight > 0], 9).mean()
        for signal, weight in (folded, (events.signal, events.weight))
    )
    return math.sqrt(max(many / one, 1))


def _scatter_of_fold(events: SingleEvents, timing: Periodic, duration: float) -> float:
    """Return the least scatter that the fold has away from the transit; noise alone gives 1."""
    clear = timing.limited(duration, 0.3)
    delays = np.arange(clear, timing.period - clear, duration / 4)
    signal, weight = events.after(timing, delays)
    if not weight.any():
        return 1.0
    # A fold holds few independent phases, so that its scatter is known only to this share.
    error = math.sqrt(duration / timing.period)
    return MAD_TO_SIGMA * median(np.abs(snr_of(signal, weight)[weight > 0])) / (1 + error)
