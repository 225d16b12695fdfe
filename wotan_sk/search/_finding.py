"""One pass over a star: what it found, how that is measured, and how it is taken out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._transit.measure import TemplateFit, measure
from .._transit.train import TransitTrain
from .._utils.typing import Bools
from .._utils.warnings import warn
from ._baselines.base import Baseline
from ._engines.base import Detection

MIN_POINTS = 20
_ROUNDING = 1e-11  # of the flux


class Finding(NamedTuple):
    """The strongest signal, if there is one, and the baseline under which it was sought."""

    detection: Detection | None
    baseline: Baseline


class Measured(NamedTuple):
    """A signal as it is reported, as it is taken out, and the curve flattened around it."""

    candidate: Candidate
    train: TransitTrain
    flat: LightCurve


def measure_detection(
    detection: Detection, baseline: Baseline, curve: LightCurve, span: float
) -> Measured | None:
    """Fit a detection on the flattened curve; None if it is no dip there."""
    flat = baseline.flatten(curve, [detection.train])
    if not is_searchable(flat):
        warn("no data", "not searched: detrending left too few points.")
        return None
    fit = TemplateFit(Photometry.of(flat, baseline.photometry.origin), detection.train)
    train = detection.train if detection.final else fit.polished(detection.train, span)
    found = measure(train, fit, baseline.weighted(detection.train.duration), flat)
    if not found.snr > 0:
        return None
    return Measured(
        replace(found, sde=detection.sde, periodogram=detection.periodogram), train, flat
    )


def without(curve: LightCurve, dropped: Bools) -> LightCurve:
    """The curve with NaN flux at the `dropped` points."""
    return curve._evolve(flux=np.where(dropped, np.nan, curve.flux))


def is_searchable(curve: LightCurve) -> bool:
    """Whether enough points are left, and they vary by more than rounding."""
    flux = curve.flux[np.isfinite(curve.flux)]
    return len(flux) >= MIN_POINTS and bool(np.ptp(flux) > _ROUNDING * np.abs(flux).max())
