"""Points that cannot be the star: fill values, dropouts and lone outliers."""

from itertools import islice

import numpy as np
from scipy.ndimage import median_filter

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import drop, finite_points, flagged_spans, white_noise
from .._utils.statistics import median
from .._utils.typing import Bools, Floats
from .._utils.warnings import warn
from .cells import MIN_CELL

_LOW = 8.0  # standard deviations, which noise does not reach
_BRIGHTEST = 100.0  # times the star's own light, which no flare adds in a broad band
_SPREADS = 100.0  # of the flux between its quartiles, which stand in for a level that is unknown
_NORMAL = 3.0  # standard deviations within which a neighbour is at the star's own level
_SHARP = 0.1  # of the drop, by which an ingress would dim a neighbour
_MEDIAN_POINTS = 7  # of the running median, which then passes over three low points in a row
_ADJACENT = 0.75 / 24  # days; where points lie further apart, one of them can hold a whole transit
_DEEP = 0.05  # of the flux; two or three low points in a row are a dropout only if they lose more
_ALIKE = 0.8  # of the deepest one's drop, that the others in such a row must lose too
_MIN_REPEATS = 3  # low points that show a period, since any two fit one
_MAX_PAIRS = 400  # of low points that are tried for a period, which bounds the time
_REPEAT_DEPTH = 0.4  # a short transit loses up to half its depth when it falls between two points


def find_dropouts(curve: LightCurve) -> Bools:
    """Return which of a curve's points to set aside. Low points that repeat at a period stay."""
    points = finite_points(curve)
    dropped = _too_high(points.flux)
    dropped[~dropped] = _fill_values(points.flux[~dropped])
    if np.count_nonzero(~dropped) > 3 * _MEDIAN_POINTS:
        dropped[~dropped] = _lone_points(
            Photometry.of(drop(curve, points, dropped), points.time[0])
        )
    if points.mask is not None:
        dropped &= ~points.mask
    result = np.zeros(len(curve), dtype=bool)
    result[points.where] = dropped
    return result


def _too_high(flux: Floats) -> Bools:
    """Return which points lie above any flare, such as NumPy's fill value of 1e20."""
    low, level, high = np.percentile(flux, [25, 50, 75]) if len(flux) else np.zeros(3)
    return flux - level > (_BRIGHTEST * max(abs(level), _SPREADS * (high - low)) or np.inf)


def _fill_values(flux: Floats) -> Bools:
    """Return which points are zeros or repeated values, far below the rest with no ingress."""
    same = np.append(flux[1:] == flux[:-1], False)
    suspect = (flux == 0) | same | np.roll(same, 1)
    filled, rest = np.zeros(len(flux), dtype=bool), flux[~suspect]
    if not suspect.any() or len(rest) <= 3 * _MEDIAN_POINTS:
        return filled
    noise, before = white_noise(rest), np.cumsum(~suspect)
    suspect &= flux < median(rest) - _LOW * noise
    for span in flagged_spans(suspect):
        at = before[span.start]
        sides = [
            side
            for side in (rest[:at][::-1][:_MEDIAN_POINTS], rest[at:][:_MEDIAN_POINTS])
            if len(side)
        ]
        drops = np.array([(side[0], median(side)) for side in sides]) - flux[span].max()
        # An eclipse dims the points beside its bottom.
        sharp = drops[:, 1] - drops[:, 0] < _LOW * noise + _SHARP / 2 * drops[:, 1]
        filled[span] = sharp.all() and drops.min() > _LOW * noise
    return filled


def _lone_points(photometry: Photometry) -> Bools:
    time, noise = photometry.time, photometry.weight**-0.5
    excess = photometry.dimming - median_filter(photometry.dimming, _MEDIAN_POINTS, mode="mirror")
    spans = [
        span
        for span in flagged_spans(excess > _LOW * noise)
        if _is_lone(span, photometry, excess[span])
    ]
    lone = np.zeros(len(time), dtype=bool)
    for span, repeats in zip(spans, _repeating(spans, time, excess, noise), strict=True):
        lone[span] = not repeats
    return lone


def _is_lone(span: slice, photometry: Photometry, drops: Floats) -> bool:
    """Return whether low points have no ingress, and lie far below all that are near them."""
    flat = photometry.relative and drops.min() > max(_DEEP, _ALIKE * drops.max())
    if len(drops) > (_MEDIAN_POINTS // 2 if flat else 1):
        return False
    time, dimming = photometry.time, photometry.dimming
    noise, sides = photometry.weight[span.start] ** -0.5, []
    for edge, outward in ((span.start, -1), (span.stop - 1, 1)):
        index = edge + outward * np.arange(1, 4)
        index = index[(index >= 0) & (index < len(time))]
        if len(index) and abs(time[index[0]] - time[edge]) < _ADJACENT:
            sides.append(dimming[index])
    if not sides:
        return False
    drop = dimming[span].min() - max(side[:2].max() for side in sides)
    ingress = min(side[0] - side[-1] for side in sides)
    roughness = np.abs(np.concatenate([np.diff(side) for side in sides] + [[0]])).mean()
    return drop > _LOW * max(noise, roughness) and ingress < max(_NORMAL * noise, _SHARP * drop)


def _repeating(spans: list[slice], time: Floats, excess: Floats, noise: Floats) -> Bools:
    """Return which spans belong to a train of like dips."""
    centres = np.array([time[span].mean() for span in spans])
    depths = [excess[span].max() for span in spans]
    repeats = np.zeros(len(spans), dtype=bool)
    pairs = ((i, i + k) for k in range(1, 9) for i in range(len(spans) - k) if not repeats[i])
    for i, j in islice(pairs, _MAX_PAIRS):
        low, high = sorted((depths[i], depths[j]))
        if low > _REPEAT_DEPTH * high:
            step = (
                _ADJACENT / 1.5
                if np.diff(time[max(spans[i].start - 2, 0) :][:5]).min() > MIN_CELL
                else MIN_CELL / 2
            )
            dips = excess > np.maximum(_REPEAT_DEPTH * low, _NORMAL * noise)
            for hit in _train_through(centres[i], centres[j], time, dips, step):
                repeats |= np.abs(centres - hit) < 2 * step
    return repeats


def _train_through(
    first: float, second: float, time: Floats, dips: Bools, step: float
) -> list[float]:
    """Return the times of the dips that continue two at their spacing; none if many are missing."""
    hits, misses = {0: first, 1: second}, 0
    if second - first < 4 * step:
        return []
    for direction in (1, -1):
        number = max(direction + 1, 0) + min(direction, 0)
        while misses <= len(hits) // 2:
            low, high = min(hits), max(hits)
            epoch = hits[low] + (number - low) * (hits[high] - hits[low]) / (high - low)
            reach = step * (1 + max(number - high, low - number) / (high - low))
            if not time[0] - step < epoch < time[-1] + step or reach > 6 * step:
                break
            near = slice(*np.searchsorted(time, [epoch - reach, epoch + reach]))
            if dips[near].any():
                hits[number] = float(time[near][dips[near]].mean())
            elif (np.abs(time[near] - epoch) < step / 2).any():
                misses += 1
            number += direction
    return list(hits.values()) if len(hits) - 2 * misses >= _MIN_REPEATS else []


def noting_dropouts(curve: LightCurve, dropouts: Bools) -> LightCurve:
    """Return the curve with a record of the points that were set aside."""
    curve = curve._without_meta("set_aside")
    if dropouts.any():
        curve = curve.with_meta(set_aside=np.sort(curve.time[dropouts]))
        warn(
            "set aside",
            f"{np.count_nonzero(dropouts)} of the points lie far from their neighbours, as"
            " dropouts and fill values do, and were set aside. meta['set_aside'] has their times.",
        )
    return curve
