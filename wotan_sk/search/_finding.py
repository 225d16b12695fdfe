"""The ways to find a star's strongest signal."""

import math
from typing import NamedTuple

import numpy as np

from .._noise.bare import keep_bare
from .._transit.eclipse import Eclipse
from .._transit.eclipse_fit import fit_depth
from .._transit.measure import Transits
from .._transit.significance import NOISE_FAP, evidence
from .._utils.warnings import warn
from ._baselines.base import Baseline
from ._baselines.learned import LearnedBaseline
from ._engines import ENGINES
from ._engines.base import SAME_PERIOD, Detection, Engine
from ._grid import Grid
from ._plain import find_deep_signal
from ._signal import Signal, fit_signal, measured, most_probable, start_at

# A first search's signal is clear below this false-alarm probability or above this SNR.
_CLEAR_FAP, _CLEAR_SNR = 0.01, 10.0
_FAINT_SNR = 6.0  # and faint below this, where noise has its own peaks
_CLEAR_EVIDENCE = 25.0
_FIT_GAIN = 1.5  # the most that a fit adds to the SNR of a first search


class Finding(NamedTuple):
    """The strongest signal, if there is one, and the baseline under which it was sought."""

    detection: Detection | None
    signal: Signal | None
    baseline: Baseline


def find_once(
    baseline: Baseline, grid: Grid, engine: Engine, earlier: Signal | None = None
) -> Finding:
    """Search, and fit what is found. It replaces an `earlier` signal only if it is stronger."""
    detection = _detect(baseline, grid, engine)
    if detection is None:
        return Finding(None, None, baseline)
    if not detection.final:
        return _fitted(
            detection, start_at(detection.train, baseline, grid), baseline, grid, earlier
        )
    rough = baseline.around((Eclipse(*detection.train, np.ptp(baseline.photometry.dimming)),))
    eclipses = (fit_depth(Eclipse(*detection.train), rough.noise),)
    return _finding(detection, measured(eclipses, baseline.around(eclipses)), baseline, grid)


def _fitted(
    detection: Detection,
    start: tuple[Eclipse, ...],
    baseline: Baseline,
    grid: Grid,
    earlier: Signal | None = None,
) -> Finding:
    # A signal too weak to hold a fit is still the strongest.
    signal = fit_signal(start, baseline, grid) or measured(start, baseline.around(start))
    if earlier and signal and not _is_stronger(signal.transits, earlier.transits):
        signal = earlier
    return _finding(detection, signal, baseline, grid)


def _is_stronger(one: Transits, other: Transits) -> bool:
    """Whether `one` has more SNR, or else more evidence that is clear."""
    return one.snr > other.snr or evidence(one) > max(evidence(other), _CLEAR_EVIDENCE)


def find_deep(baseline: Baseline, grid: Grid) -> Finding | None:
    """The signal that a plain look shows, if it still stands when the baseline is learned."""
    eclipses = find_deep_signal(baseline.photometry, grid)
    if not eclipses or not (around := baseline.around(eclipses)).is_usable:
        return None
    signal = fit_signal(eclipses, around, grid)
    return _beyond_doubt(signal, grid)


def find_twice(baseline: LearnedBaseline, grid: Grid) -> Finding:
    """Search again under a baseline that is learned without the first search's signal.

    A quiet star's first search is as good as a second, and so stands if it shows only noise.
    """
    engine, quiet = ENGINES["fast"], baseline.bare.is_quiet
    if (first := _detect(baseline, grid if quiet else grid.coarse, engine)) is None:
        return Finding(None, None, baseline)
    # The first model will have mistaken parts of clear transits for flares and jumps.
    # And strong lines may hold most of a signal that still stands out.
    clear = first.snr > _CLEAR_SNR or (first.fap < _CLEAR_FAP and not quiet)
    keep_bare(baseline.bare)
    (start,) = start_at(first.train, baseline, grid)
    if quiet and first.snr < _FAINT_SNR and first.fap > NOISE_FAP:
        return _fitted(first, (start,), baseline.beside((start,)), grid)
    start = fit_depth(start, baseline.noise)
    if not (around := baseline.around((start,), rough=clear)).is_usable:
        return Finding(None, None, baseline)
    del baseline
    if not clear or not (signal := fit_signal((start,), around, grid)):
        return _or_first(find_once(around, grid, engine), first, start, around, grid)
    del around
    return _beyond_doubt(signal, grid) or find_once(signal.baseline, grid, engine, signal)


def _or_first(
    second: Finding, first: Detection, start: Eclipse, around: Baseline, grid: Grid
) -> Finding:
    """The second search's signal, unless a fit shows that of the first to be the stronger."""
    if second.detection is None or second.signal is None:
        return second
    held = second.signal.transits
    is_same = math.isclose(start.period, held.primary.period, rel_tol=SAME_PERIOD)
    if is_same or first.snr < max(_FAINT_SNR, held.snr / _FIT_GAIN):
        return second
    signal = fit_signal((start,), around, grid)
    if signal is None or _is_stronger(held, signal.transits):
        return second
    detection = second.detection._replace(fap=max(first.fap, second.detection.fap))
    return _finding(detection, signal, around, grid)


def _detect(baseline: Baseline, grid: Grid, engine: Engine) -> Detection | None:
    if baseline.is_usable:
        return engine.detect(baseline, grid)
    warn(
        "too short",
        "not searched: too few points are left once the star's variability is modelled.",
    )
    return None


def _beyond_doubt(signal: Signal | None, grid: Grid) -> Finding | None:
    """Such a signal gives way only to a stronger one, which will be its true period."""
    if signal is None or not signal.is_beyond_doubt:
        return None
    detection = ENGINES["fast"].detect(signal.baseline, grid)
    if detection is not None:
        (start,) = start_at(detection.train, signal.baseline, grid)
        if not math.isclose(start.period, signal.transits.primary.period, rel_tol=SAME_PERIOD):
            rival = fit_signal((start,), signal.baseline.around((start,), rough=True), grid)
            if rival and rival.is_beyond_doubt and rival.transits.snr > signal.transits.snr:
                signal = rival
    return _finding(detection, signal, signal.baseline, grid)


def _finding(
    detection: Detection | None, signal: Signal | None, baseline: Baseline, grid: Grid
) -> Finding:
    if detection is None or signal is None:
        return Finding(None, None, baseline)
    if not detection.final:
        signal = most_probable(signal, grid)
    return Finding(detection.at(signal.transits.primary.period), signal, signal.baseline)
