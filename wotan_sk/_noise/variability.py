"""A star's own variability, learned from its spectrum without a search for its planets.

`WienerFilter` removes it, and the flare steps measure against it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import flagged_spans, gap_edges
from .._utils.typing import Bools, Floats
from .cells import BinnedSegment, binned_segments
from .combs import periodic_dips
from .deep_dips import deep_dips
from .fast_lines import fast_lines
from .learned import variance_floor
from .outliers import GLARING
from .pulsation import pulsation
from .spectral import SpectralNoise
from .spectrum import estimate_spectrum

USUAL_DIP = 0.5  # days, that the transits of planets with periods of up to a year last
_WILD = 100.0  # times the star's range, at which a fill value is capped lest it drown the noise
_MIN_DAYS = 2.0  # a shorter segment shows too few cycles to tell the star from one transit
_DEEP_LENGTH = 4.0  # times the longest dip, that one may last if it dwarfs all that the star does
_DRIFT = 10.0  # windows; what is slower always goes, at a cost of 2% of a usual transit's depth
_PADDING = 560  # cells between a segment's ends on its periodic grid, for a wave to change phase
_MAX_TRAINS = 3  # of dips that are kept out of a spectrum: two eclipses and a planet
_MAX_MASKED = 0.65  # of the cells; dips that take more are a wave
_RISE = 0.3  # of the length of a large flare's outliers, by which its rise comes before them
_TAIL = 1.75  # times that length, after which its slow tail has faded too
_TAPER = 0.3  # of a segment, over which each end fades out when the continuum is measured
_CHANCE = 2.0  # the factor by which two measures of one continuum may differ


@dataclass(frozen=True, eq=False)
class Variability:
    """The spectra of a star's long and evenly sampled segments.

    `wave` is a large pulsator's factor on the flux at each of the times `time`, and else 1.
    """

    time: Floats
    wave: Floats
    points: Photometry
    parts: list[SpectralNoise]
    longest: float

    @classmethod
    def learn(cls, curve: LightCurve, time: Floats, longest: float) -> "Variability":
        """Return the variability of sorted, finite points, in which dips last up to `longest` days.

        `time` holds their times and any others at which the trend will be needed, in order.
        """
        low, high = np.quantile(curve.flux, [0.02, 0.98])
        reach = _WILD * (high - low) or np.inf
        flux = np.clip(curve.flux, low - reach, high + reach)
        wave = pulsation(curve.time, flux, time)
        own = np.interp(curve.time, time, wave)
        errors = None if curve.flux_err is None else curve.flux_err / own
        points = Photometry.of(curve._evolve(flux=flux / own, flux_err=errors), 0.0)
        floor = variance_floor(points)
        segments = filter(_has_spectrum, binned_segments(points))
        return cls(time, wave, points, [_around_dips(s, longest, floor) for s in segments], longest)

    @cached_property
    def in_dip(self) -> Bools:
        """Which points lie in the transits and eclipses that were kept out of the spectrum."""
        inside = np.zeros(len(self.points.time), dtype=bool)
        for segment in (part.segment for part in self.parts):
            inside[segment.points] = np.repeat(segment.mask, segment.sizes)
        return inside

    def trend(self, window: float, spared: Bools | None = None) -> Floats:
        """Return the star's flux at `time`; NaN outside the segments that have a spectrum.

        It holds all lines, and the part of the continuum that is slower than `window` days. It
        passes over clear dips, large flares, and the points that are `spared`.
        """
        dimming, own = np.full(len(self.time), np.nan), self.points.time
        # A time that is not one of the points goes with the segment of the nearest point.
        nearest = np.searchsorted((own[1:] + own[:-1]) / 2, self.time)
        for part in self.parts:
            first, last = part.segment.points[[0, -1]]
            inside = slice(*np.searchsorted(nearest, [first, last + 1]))
            time, segment = self.time[inside], part.segment
            bridged = _in_clear_dip(part, self.longest) | _in_large_flare(part)
            if spared is not None:
                bridged |= np.logical_or.reduceat(spared[segment.points], segment.starts)
            filled = part.filled_over(bridged)
            slow = part.filtered(time, _gain(part, window), filled)
            dimming[inside] = slow + fast_lines(part, self.points, time, slow)
        return self.wave * (self.points.level - self.points.unit * dimming)


def mean_spectrum(learned: list[Variability]) -> dict[str, Floats]:
    """Return frequencies in cycles a day, and the variance of the dimming in each cycle a day.

    That is the mean over all segments, at the frequencies of the segment that has the most.
    """
    parts = [part for variability in learned for part in variability.parts]
    frequency = max((part.frequency[1:] for part in parts), key=len, default=np.zeros(0))
    total, days = np.zeros((2, len(frequency)))
    for part in parts:
        width = part.segment.width
        share = len(part.segment.time) * width * (frequency <= part.frequency[-1])
        total += share * np.interp(frequency, part.frequency, 2 * width * part.spectrum.total)
        days += share
    return {"frequency": frequency, "power": total / days}


def _has_spectrum(segment: BinnedSegment) -> bool:
    return (
        segment.cell is not None
        and np.ptp(segment.time) > _MIN_DAYS
        and np.ptp(segment.dimming) > 0
    )


def _around_dips(segment: BinnedSegment, longest: float, floor: float) -> SpectralNoise:
    """Return the noise of a segment, with deep dips and trains of dips kept out of its spectrum."""
    nothing = np.zeros(len(segment.time), dtype=bool)

    def learned(mask: Bools) -> SpectralNoise:
        cells = segment._replace(mask=mask)
        return SpectralNoise.learn(cells, longest, 0.0 * nothing, nothing, floor, padding=_PADDING)

    deep = deep_dips(segment)
    mask = nothing if deep is None else deep.sure_cells(_DEEP_LENGTH * longest / segment.width)
    noise = learned(mask if mask.mean() < _MAX_MASKED else nothing)
    for _ in range(_MAX_TRAINS):
        if (dips := periodic_dips(noise)) is None:
            break
        mask = noise.segment.mask | dips.covers(segment.time, segment.width / 2)
        if np.array_equal(mask, noise.segment.mask) or mask.mean() > _MAX_MASKED:
            break
        noise = learned(mask)
    return noise


def _in_clear_dip(part: SpectralNoise, longest: float) -> Bools:
    """Return which cells lie in dips that are short, and have the star's own flux on both sides."""
    segment = part.segment
    clear = part.outliers.dips[segment.grid_cells]
    edges = np.isin(np.arange(len(clear) + 1), gap_edges(segment.time, longest))
    for span in flagged_spans(clear):
        is_short = np.ptp(segment.time[span]) < longest + 2 * segment.width
        clear[span] = is_short and not edges[span.start : span.stop + 1].any()
    return clear


def _in_large_flare(part: SpectralNoise) -> Bools:
    """Return which cells lie in large flares, whose rise and tail reach beyond their outliers."""
    cell = part.segment.grid_cells
    height = part.filled[cell] + part.level - part.segment.dimming
    large = np.zeros(len(part.filled), dtype=bool)
    for span in flagged_spans(~part.kept):
        if height[span].max() > GLARING * math.sqrt(part.spectrum.white):
            first, length = cell[span.start], span.stop - span.start
            large[max(first - 1 - int(_RISE * length), 0) : first + int(_TAIL * length)] = True
    return large[cell]


def _gain(part: SpectralNoise, window: float) -> Floats:
    """Return the share of each frequency's amplitude that belongs to the trend."""
    continuum, frequency = _true_continuum(part), part.frequency
    kept = np.minimum(continuum, np.interp(1 / window, frequency, continuum)) / part.spectrum.total
    # Where the spectrum is flat, that alone would leave the star's level and its slowest drifts.
    return 1 - kept * -np.expm1(-((_DRIFT * window * frequency) ** 2))


def _true_continuum(part: SpectralNoise) -> Floats:
    """Return a segment's continuum without the wings that its ends give to strong lines."""
    cell, places = part.segment.grid_cells, np.arange(len(part.filled))
    inward = np.clip(np.minimum(places, cell[-1] - places) / (_TAPER * cell[-1]), 0, 1)
    taper = np.sin(np.pi / 2 * inward) ** 2
    observed = max(np.sum(taper[cell[~part.bridged]] ** 2), 1)
    tapered = estimate_spectrum(part.filled * taper, observed).continuum
    return np.minimum(part.spectrum.continuum, _CHANCE * tapered)
