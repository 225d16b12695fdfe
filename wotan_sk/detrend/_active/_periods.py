"""Finding rotation periods without mistaking transits or eclipses for them."""

import numpy as np

from ..._core.rotation import SEASON_GAP, rotation_period
from ..._core.sampling import gap_edges, segments_between, white_noise
from ..._utils.statistics import median, robust_std
from ..._utils.typing import Bools, Floats
from .._sliders import slow_trend

_BINS = 96
_DIP_BINS = (2, 3, 4, 6, 8, 11, 15)
_HARMONICS = 4
# Of a sinusoid against the white noise. Noise alone reaches about 5.
_MIN_SIGNIFICANCE = 7.0
_MAX_MULTIPLE = 3  # groups of spots around a star that can each make a dip of their own
_DIFFERENTIAL = 0.08  # the share by which the periods of spots at different latitudes differ
_LEAST_FUNDAMENTAL = 0.2  # of the strongest wave's amplitude, which changing spots do not mimic


def waves(phase: Floats, count: int) -> Floats:
    """The cosine and sine of the first harmonics of a phase in turns, as columns in that order."""
    angles = 2 * np.pi * phase[:, None] * np.arange(1, count + 1)
    return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(phase), -1)


def _high_pass(time: Floats, flux: Floats, scale: float) -> Floats:
    """The flux less a line through its medians over `scale` days, within each segment."""
    rest = np.empty(len(time))
    for part in segments_between(gap_edges(time, scale / 5)):
        t, values = time[part], flux[part]
        count = max(round((t[-1] - t[0]) / scale), 1)
        blocks = [b for b in np.array_split(np.arange(len(t)), count) if len(b)]
        levels = [median(values[block]) for block in blocks]
        rest[part] = values - np.interp(t, [t[block].mean() for block in blocks], levels)
    return rest


def find_period(
    time: Floats, flux: Floats, window: float, period_max: float, given: float | None = None
) -> tuple[float, Bools]:
    """The period of a modulation that a biweight leaves, or NaN, and the points in periodic dips.

    Dips at the period or a multiple of it are set aside and the period is sought again. What
    remains is either true modulation, as on a tidally locked star, or nothing.
    """
    fast, left = _high_pass(time, flux, period_max), flux - slow_trend(time, flux, time, window)
    dips = np.zeros(len(time), dtype=bool)
    for _ in range(4):
        period = given or rotation_period(time[~dips], fast[~dips], period_max=period_max)
        if np.isnan(period):
            break
        # Against the harmonics of half a rotation, the rest of it would pass for a dip.
        whole = given or whole_rotation(time[~dips], flux[~dips], period)
        count = _HARMONICS + 2 * (round(whole / period) - 1)
        if (found := _periodic_dip(time, left, dips, whole, count)) is None:
            break
        dips |= found
    return (period if given or _is_significant(time[~dips], left[~dips], period) else np.nan), dips


def whole_rotation(time: Floats, flux: Floats, period: float) -> float:
    """Return the rotation period of a star whose strongest fast wave has `period`.

    Spots on opposite sides make two dips in each rotation, so that a harmonic is the strongest
    wave. The true period then shows as the next strongest among the slower ones.
    """
    slow = _high_pass(time, flux, 2 * _MAX_MULTIPLE * period)
    wave, amplitude = _fitted_wave(time, slow, period)
    # The wave changes with the spots, so that some of it is left close to its own period.
    longer = rotation_period(time, slow - wave, 1.4 * period, (_MAX_MULTIPLE + 0.5) * period)
    if np.isnan(longer):
        return period
    whole = round(longer / period) * period
    is_multiple = abs(longer / whole - 1) < _DIFFERENTIAL
    is_strong = _fitted_wave(time, slow - wave, longer)[1] > _LEAST_FUNDAMENTAL * amplitude
    return whole if is_multiple and is_strong else period


def _fitted_wave(time: Floats, flux: Floats, period: float) -> tuple[Floats, float]:
    """Return a sinusoid that is fitted anew in each season, and its root mean square."""
    wave = np.zeros(len(time))
    for part in segments_between(gap_edges(time, SEASON_GAP)):
        design = waves(time[part] / period, 1)
        wave[part] = design @ np.linalg.lstsq(design, flux[part], rcond=1e-3)[0]
    return wave, float(np.sqrt(np.mean(wave**2)))


def is_harmonic(period: float, rotation: float, span: float) -> bool:
    """Return whether `span` days cannot tell a period from a whole fraction of the rotation's."""
    return abs(1 / period - max(round(rotation / period), 1) / rotation) < 1 / span


def _is_significant(time: Floats, rest: Floats, period: float) -> bool:
    limit = 5 * robust_std(rest)
    amplitude = np.linalg.norm(np.clip(rest, -limit, limit) @ waves(time / period, 1))
    return bool(amplitude * np.sqrt(2 / len(time)) > _MIN_SIGNIFICANCE * white_noise(rest))


def _periodic_dip(
    time: Floats, rest: Floats, known: Bools, period: float, count: int
) -> Bools | None:
    """The points of a box that explains most of what `count` harmonics leave in the folded flux."""
    values = np.minimum(rest, 5 * robust_std(rest))[~known]
    span = time[-1] - time[0]
    best, found = 0.45, None
    for multiple in range(1, 7):
        if 2.5 * multiple * period > span:
            break
        for drift in (-0.03, 0.0, 0.03):
            orbit = multiple * period * (1 + drift * multiple * period / span)
            phase_bin = (time / orbit % 1 * _BINS).astype(int) % _BINS
            share, start, width = _best_box(phase_bin[~known], values, multiple, count)
            if share > best:
                margin = 1 + width // 4
                best, found = share, (phase_bin - start + margin) % _BINS < width + 2 * margin
    return found if found is not None and np.mean(found | known) < 0.6 else None


def _best_box(
    phase_bin: Floats, values: Floats, multiple: int, count: int
) -> tuple[float, int, int]:
    """The share of the harmonics' misfit that the best dip explains, its first bin and width."""
    counts = np.bincount(phase_bin, minlength=_BINS)
    root = np.sqrt(counts)
    folded = np.bincount(phase_bin, values, _BINS) / np.maximum(root, 1)
    bins = np.arange(_BINS)
    smooth = np.column_stack([np.ones(_BINS), waves((bins + 0.5) * multiple / _BINS, count)])
    basis, _ = np.linalg.qr(smooth * root[:, None])
    misfit = folded - basis @ (basis.T @ folded)
    if np.count_nonzero(counts) < _BINS / 2 or not misfit.any():
        return 0.0, 0, 0
    since = (bins - bins[:, None]) % _BINS
    boxes = np.concatenate([since < width for width in _DIP_BINS]) * root
    norms = np.sum(boxes**2, axis=1) - np.sum((boxes @ basis) ** 2, axis=1)
    gains = np.minimum(boxes @ misfit, 0) ** 2 / np.maximum(norms, 1e-3)
    best = int(np.argmax(gains))
    return float(gains[best] / (misfit @ misfit)), best % _BINS, _DIP_BINS[best // _BINS]
