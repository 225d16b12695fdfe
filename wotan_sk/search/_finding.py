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


def find_once(baseline: Baseline, grid: Grid, engine: Engine) -> Finding:
    """Search, and fit what is found."""
    detection = _detect(baseline, grid, engine)
    if detection is None:
        return Finding(None, None, baseline)
    if not detection.final:
        return _fitted(detection, start_at(detection.train, baseline, grid), baseline, grid)
    rough = baseline.around((Eclipse(*detection.train, np.ptp(baseline.photometry.dimming)),))
    eclipses = (fit_depth(Eclipse(*detection.train), rough.noise),)
    return _finding(detection, measured(eclipses, baseline.around(eclipses)), baseline, grid)


def _fitted(
    detection: Detection, start: tuple[Eclipse, ...], baseline: Baseline, grid: Grid
) -> Finding:
    # A signal too weak to hold a fit is still the strongest.
    signal = fit_signal(start, baseline, grid) or measured(start, baseline.around(start))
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
    signal = fit_signal((start,), around, grid) if clear else None
    if signal:
        around = signal.baseline
    if sure := _beyond_doubt(signal, grid):
        return sure
    second = find_once(around, grid, engine)
    if not clear and second.signal and _may_be_stronger(first, start, second.signal.transits):
        signal = fit_signal((start,), around, grid)
    return _or_first(second, first, signal, grid)


def _may_be_stronger(first: Detection, start: Eclipse, held: Transits) -> bool:
    """Whether a first search's signal is another than `held`, and worth a fit."""
    return not _is_same(start, held) and first.snr > max(_FAINT_SNR, held.snr / _FIT_GAIN)


def _is_same(eclipse: Eclipse, transits: Transits) -> bool:
    return math.isclose(eclipse.period, transits.primary.period, rel_tol=SAME_PERIOD)


def _or_first(second: Finding, first: Detection, signal: Signal | None, grid: Grid) -> Finding:
    """The second search's finding, unless the first one's `signal` is the stronger."""
    detection, held, baseline = second
    if not (detection and held and signal) or _is_stronger(held.transits, signal.transits):
        return second
    if not _is_same(signal.transits.primary, held.transits):
        detection = detection._replace(fap=max(first.fap, detection.fap))
    return _finding(detection, signal, baseline, grid)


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
        if not _is_same(start, signal.transits):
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
