"""The ways to find a star's strongest signal."""

import math
from typing import NamedTuple

import numpy as np

from .._transit.eclipse import Eclipse
from .._transit.eclipse_fit import fit_depth
from .._transit.significance import evidence
from .._utils.warnings import warn
from ._baselines.base import Baseline
from ._engines import ENGINES
from ._engines.base import SAME_PERIOD, Detection, Engine
from ._grid import Grid
from ._plain import find_deep_signal
from ._signal import Signal, fit_signal, measured, most_probable, start_at

# A rival is fitted from an SNR that noise seldom reaches, and wins only with such evidence.
_PLAIN, _CLEAR_EVIDENCE, _MAX_RIVALS = 7.0, 25.0, 2
_DISSOLVED = 4.0  # the SNR below which a fit has left nothing of a peak
_CLEAR = 0.01  # the false-alarm probability up to which the first search's signal is taken as real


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
    if detection.final:
        rough = baseline.around((Eclipse(*detection.train, np.ptp(baseline.photometry.dimming)),))
        eclipses: tuple[Eclipse, ...] = (fit_depth(Eclipse(*detection.train), rough.noise),)
        signal = measured(eclipses, baseline.around(eclipses))
    else:
        eclipses = start_at(detection.train, baseline, grid)
        # A signal too weak to hold a fit is still the strongest.
        signal = fit_signal(eclipses, baseline, grid) or measured(
            eclipses, baseline.around(eclipses)
        )
        if (
            earlier
            and signal
            and not (
                signal.transits.snr > earlier.transits.snr
                or _is_clearer(signal, evidence(earlier.transits))
            )
        ):
            signal = earlier
        detection, signal = _contested(detection, signal, baseline, grid)
    return _finding(detection, signal, baseline, grid)


def _contested(
    detection: Detection, signal: Signal | None, baseline: Baseline, grid: Grid
) -> tuple[Detection, Signal | None]:
    """The signal, or a rival that proves stronger once both are fitted.

    An engine cannot tell a large event's shape, so one artefact can lend a poor train its rank.
    """
    stands = signal is not None and signal.transits.snr > _DISSOLVED
    rivals = [rival for rival in detection.rivals if rival.snr > (_PLAIN if stands else _DISSOLVED)]
    # No signal's evidence exceeds the square of its SNR.
    held = evidence(signal.transits) if signal and stands and rivals else 0.0
    baseline = signal.baseline if signal else baseline  # so that only one holds large matrices
    for rival in [rival for rival in rivals if rival.snr**2 > held][:_MAX_RIVALS]:
        start = start_at(rival.train, baseline, grid)
        if signal and math.isclose(
            start[0].period, signal.transits.primary.period, rel_tol=SAME_PERIOD
        ):
            continue
        other = fit_signal(start, baseline.around(start, rough=True), grid)
        if other is None or other.transits.snr < max(
            _DISSOLVED, signal.transits.snr if signal else 0
        ):
            continue
        if not stands or _is_clearer(other, held):
            return detection._replace(fap=rival.fap), other
    return detection, signal


def _is_clearer(signal: Signal, held: float) -> bool:
    """Whether its evidence is clear, and more than another signal has `held`."""
    return evidence(signal.transits) > max(held, _CLEAR_EVIDENCE)


def find_deep(baseline: Baseline, grid: Grid) -> Finding | None:
    """The signal that a plain look shows, if it still stands when the baseline is learned."""
    eclipses = find_deep_signal(baseline.photometry, grid)
    if not eclipses or not (around := baseline.around(eclipses)).is_usable:
        return None
    signal = fit_signal(eclipses, around, grid)
    return _beyond_doubt(signal, grid)


def find_twice(baseline: Baseline, grid: Grid) -> Finding:
    """Search again under a baseline that is learned without the first search's signal."""
    engine = ENGINES["fast"]
    if (first := _detect(baseline, grid.coarse, engine)) is None:
        return Finding(None, None, baseline)
    (start,) = start_at(first.train, baseline, grid)
    start = fit_depth(start, baseline.noise)
    # The first model will have mistaken parts of clear transits for flares and jumps.
    clear = first.fap < _CLEAR
    if not (around := baseline.around((start,), rough=clear)).is_usable:
        return Finding(None, None, baseline)
    del baseline
    if clear and (signal := fit_signal((start,), around, grid)):
        return _beyond_doubt(signal, grid) or find_once(signal.baseline, grid, engine, signal)
    return find_once(around, grid, engine)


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
