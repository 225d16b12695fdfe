"""Gaps, cadences and point-to-point noise of sorted, finite points."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats, Ints
from .light_curve import LightCurve
from .star import meta_number

_LARGEST_FLUX = 1e100  # more counts as infinite: it is a fill value, and its squares overflow
# Times closer than this (about a millisecond) count as equal at a window's or a gap's limit, so
# that rounding, which changes with the time origin, never decides which side a point is on.
TIME_TOLERANCE = 1e-8
# A longer pause (days) may be a new orbit, sector or quarter, with its own noise.
LONG_GAP = 0.5
_BLOCK = 32
# Sampling is even if most steps are within this share of the typical one.
_EVEN = 0.2
_LONGEST_EXPOSURE = 0.25  # days; points that are further apart are visits, not exposures in a row
_LONG_CADENCE = 30 / 1440
# Visits from the ground are weeks apart at most, and their steps differ by more than this share.
_LONGEST_VISIT_GAP, _CLOCKWORK = 19.0, 0.005


Exposures = list[tuple[slice, float]]


class Points(NamedTuple):
    """A curve's finite points in time order. The arrays are read-only, and may be its own."""

    where: Ints | slice
    time: Floats
    flux: Floats
    flux_err: Floats | None
    mask: Bools | None

    def spread(self, values: Floats, length: int) -> Floats:
        """Put one value a point back in the curve's order, with NaN at the missing points."""
        if isinstance(self.where, slice):
            return values
        full = np.full(length, np.nan)
        full[self.where] = values
        return full


def finite_points(curve: LightCurve) -> Points:
    """Drop missing points and sort; unusable errors become the median error."""
    where = _finite_order(curve.time, curve.flux)
    time = curve.time[where]
    errors = None if curve.flux_err is None else curve.flux_err[where]
    if errors is not None:
        good = np.isfinite(errors) & (errors > 0)
        if not good.all():
            errors = np.where(good, errors, np.median(errors[good])) if good.any() else None
    mask = None if curve.mask is None else curve.mask[where]
    flux = curve.flux[where]
    for array in (time, flux, errors):
        if array is not None:
            array.flags.writeable = False  # numba compiles anew for each mix of (un)locked arrays
    return Points(where, time, flux, errors, mask if mask is not None and mask.any() else None)


def _finite_order(time: Floats, flux: Floats) -> Ints | slice:
    rising = (time[1:] > time[:-1]).all()  # which NaN never is
    is_number = np.abs(flux) < _LARGEST_FLUX
    if rising and -np.inf < time[0] <= time[-1] < np.inf and is_number.all():
        return slice(None)
    finite = np.flatnonzero(np.isfinite(time) & is_number)
    if rising or (np.diff(time[finite]) > 0).all():
        return finite
    # Flux breaks ties, so that the order of the input never matters.
    return finite[np.lexsort((flux[finite], time[finite]))]


def gap_edges(time: Floats, tolerance: float, steps: Floats | None = None) -> Ints:
    """The indices at which segments without a longer gap start, then ``len(time)``."""
    steps = np.diff(time) if steps is None else steps
    starts = (steps > tolerance + TIME_TOLERANCE).nonzero()[0] + 1
    return np.concatenate(([0], starts, [len(time)]))


def anchor_of(time: Floats, step: float) -> int:
    """The index of the point after the longest gap, in whole `step`s; 0 if all steps are alike.

    Bins that are counted from there stay as they are when a curve is trimmed at either end.
    """
    steps = np.rint(np.diff(time) / step)
    return int(steps.argmax()) + 1 if len(steps) and steps.max() > max(steps.min(), 1) else 0


def segments_between(edges: Ints) -> list[slice]:
    """The slices between consecutive edges."""
    return [slice(start, stop) for start, stop in pairwise(edges.tolist())]


def near_edges(time: Floats, edges: Ints, after_start: float, before_end: float) -> Bools:
    """Which points lie within the given days of the start or the end of their segment."""
    sizes = np.diff(edges)
    first, last = np.repeat(time[edges[:-1]], sizes), np.repeat(time[edges[1:] - 1], sizes)
    return (time - first < after_start - TIME_TOLERANCE) | (
        last - time < before_end - TIME_TOLERANCE
    )


def cadence(time: Floats) -> float:
    """The typical step in days; 0 if all times are equal."""
    steps = np.diff(time)
    return _median_step(steps[steps > 0])


def _median_step(steps: Floats) -> float:
    """Steps are mostly ties, on which `median` takes 5 to 25 times as long."""
    if len(steps) == 0:
        return 0.0
    lower, upper = places = (len(steps) - 1) // 2, len(steps) // 2
    ordered = np.partition(steps, places)  # for two places, NumPy uses another algorithm
    return float(ordered[lower] + ordered[upper]) / 2


def uniform_segments(time: Floats) -> list[slice]:
    """Segments with one cadence and, presumably, one noise level.

    They end at long gaps and where the cadence changes. One too short to measure its noise
    is joined to the one before it.
    """
    edges = sorted({*gap_edges(time, LONG_GAP).tolist(), *_cadence_changes(time)})
    kept = [0]
    for edge, following in pairwise(edges[1:]):
        if min(edge - kept[-1], following - edge) >= _BLOCK // 2 or edge - kept[-1] >= 4 * _BLOCK:
            kept.append(edge)
    if len(kept) > 1 and len(time) - kept[-1] < _BLOCK // 2:
        kept.pop()
    return segments_between(np.array([*kept, len(time)]))


def _cadence_changes(time: Floats) -> list[int]:
    steps = np.diff(time)
    blocks = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    typical = np.log(np.maximum(np.sort(blocks, axis=1)[:, _BLOCK // 2], TIME_TOLERANCE))
    changes = []
    for block in np.flatnonzero(np.abs(np.diff(typical)) > np.log(2.5)).tolist():
        near = np.log(np.maximum(blocks[block : block + 2].ravel(), TIME_TOLERANCE))
        closer_to_old = np.abs(near - typical[block + 1]) - np.abs(near - typical[block])
        changes.append(block * _BLOCK + int(np.argmax(np.cumsum(closer_to_old))) + 2)
    return changes


def stated_exposure(curve: LightCurve) -> float | None:
    """``meta["exposure"]`` in days, if it is usable."""
    return meta_number(curve, "exposure", "d")


def _even_step(steps: Floats) -> float | None:
    """The cadence, if exposures follow one another at just one, but for gaps."""
    steps = steps[steps > 0]
    step = _median_step(steps)
    close = np.count_nonzero(np.abs(steps - step) <= _EVEN * step)
    return step if step <= _LONGEST_EXPOSURE and 2 * close >= len(steps) else None


def segment_exposures(time: Floats, stated: float | None = None) -> Exposures:
    """The `uniform_segments`, each with its exposure in days.

    Where none is stated, even sampling is taken to have no dead time. Uneven sampling shows only
    that exposures are shorter than the shortest steps. A stated exposure that is the cadence of
    one segment belongs to that alone, as when sectors of two cadences have been stitched.
    """
    steps, result, uneven = np.diff(time), [], stated
    parts = [(p, _even_step(steps[p.start : p.stop - 1])) for p in uniform_segments(time)]
    is_own = [bool(stated and step and abs(step / stated - 1) < _EVEN) for _, step in parts]
    for (part, step), own in zip(parts, is_own, strict=True):
        if step is not None:
            result.append((part, min(step, stated) if stated and own == any(is_own) else step))
            continue
        uneven = uneven or min(float(np.quantile(steps[steps > 0], 0.05)), _LONG_CADENCE)
        result.append((part, uneven))
    return result


def exposures(time: Floats, stated: float | None = None) -> Floats:
    """Each point's exposure in days."""
    result = np.empty(len(time))
    for part, exposure in segment_exposures(time, stated):
        result[part] = exposure
    return result


def white_noise(flux: Floats, errors: Floats | None = None) -> float:
    """The scatter of one point, from second differences, which smooth variability escapes.

    With `errors`, it is the factor by which they must be multiplied.
    """
    if len(flux) < 3:
        return 0.0
    curvature = np.diff(flux, 2)
    if errors is not None:
        curvature /= np.sqrt(np.convolve(errors**2, [1 / 6, 4 / 6, 1 / 6], "valid"))
    # Coarsely rounded flux can have a MAD of zero although it scatters.
    return (robust_std(curvature) or float(np.std(curvature))) / np.sqrt(6)


def point_noise(time: Floats, flux: Floats) -> Floats:
    """Each point's white noise, measured in its own segment."""
    result = np.empty(len(time))
    for part in uniform_segments(time):
        result[part] = white_noise(flux[part])
    return result


def is_positive(flux: Floats) -> bool:
    """Whether flux can be divided by its level; a faint star may dip below zero now and then."""
    return bool(np.count_nonzero(flux <= 0) <= 0.1 * len(flux))


def drop(curve: LightCurve, points: Points, dropped: Bools) -> LightCurve:
    """The curve with NaN flux at the `dropped` ones of its finite points."""
    return curve._evolve(flux=points.spread(np.where(dropped, np.nan, points.flux), len(curve)))


def flagged_spans(flags: Bools) -> list[slice]:
    """The slices over which `flags` are True."""
    padded = np.zeros(len(flags) + 2, dtype=bool)
    padded[1:-1] = flags
    changes = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(map(slice, changes[::2], changes[1::2]))


def without(curve: LightCurve, dropped: Bools) -> LightCurve:
    """The curve with NaN flux at the `dropped` ones of all its points; itself if there are none."""
    return curve._evolve(flux=np.where(dropped, np.nan, curve.flux)) if dropped.any() else curve


def is_count(time: Floats) -> bool:
    """Whether times look like seconds or cadence numbers: far apart, and evenly so or very far."""
    step = cadence(time)
    if step < 1:
        return False
    return step > _LONGEST_VISIT_GAP or median(np.abs(np.diff(time) / step - 1)) < _CLOCKWORK
