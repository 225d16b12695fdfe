"""The step that judges each candidate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.sampling import Points
from .._core.summary import VET_FIGURES
from .._core.trend import clipped_after_detrending
from .._model.curves import measure_planets, skipped_points, unflattened, without_others
from .._model.measure import Transits
from .._noise.base import UnfittableError
from .._transit.signal import Signal
from .._transit.solution import Solution
from .._transit.timing import Single
from .._utils import params
from ..base import CandidateStep
from ..fitting import as_fitted
from ._own_checks import CHECKS, by_name, checked
from ._subject import Subject
from ._tests import TESTS

_PLAIN = 9.0  # an SNR that noise does not reach in any search


class Vet(CandidateStep):
    """Judge each candidate, and set its `verdict`, `reasons` and `tests`.

    It works after any search, on the flux as it was before any detrending (but after any
    correction of the instrument), and fits a `solution`
    where there is none. The tests follow Thompson et al. (2018) and Kunimoto et al. (2025). The
    verdict is that of the first test that fails, in the order of the parameters. A threshold of
    None turns its test off, and a test that needs what ``meta`` lacks gives NaN and is passed.

    Parameters
    ----------
    max_fap : float or None, default=0.01
        The false-alarm probability above which a signal is "weak".
    max_leftover : float or None, default=0.5
        The share of the signal, beyond chance, that may lie beside the transits of a stronger one.
    min_snr : float or None, default=6.5
        The SNR under a model of the star's own variability.
    max_duty : float or None, default=0.25
        The share of the period in transit: a quarter is an orbit at 1.4 stellar radii.
    min_transit_likeness : float or None, default=5.0
        The SNR that is left if each event may be a step, a ramp or an outlier.
    min_local_snr : float or None, default=6.5
        The SNR of up to three events, against the scatter in and beside them.
    min_exposures : float or None, default=4.0
        The duration over the exposure for one or two events, each of an SNR under 12.
    min_away_from_gaps : float or None, default=0.25
        The share of the signal that is not beside a gap.
    min_coverage : float or None, default=0.3
        The share that has data, of a single transit's middle, flanks and the time beside each.
    max_background : float or None, default=0.5
        The share of the depth that may follow the column ``background``.
    max_pointing : float or None, default=0.5
        The same for the columns ``x`` and ``y``.
    max_odd_even : float or None, default=4.0
        Standard deviations between the odd and the even depths of one season, or their times.
    max_secondary : float or None, default=5.0
        The SNR of a dip at any other phase, unless it can be the planet's own occultation.
    max_radius : float or None, default=22.0
        Earth radii, where ``meta`` has the radius of the star.
    max_radius_ratio : float or None, default=0.3
        The same as a share of the star's radius, where that is unknown.
    max_v_shape : float or None, default=1.25
        The impact parameter plus the radius ratio, which is over 1 for a grazing transit.
    max_wave : float or None, default=0.3
        The full height of a sine at the period, its half or its double, over the depth.
    min_single_harmonic : float or None, default=4.0
        The SNR without the strongest harmonic of the period.
    max_brightening : float or None, default=0.75
        The significance of the fold's strongest bump over that of the dip.
    min_fold_scatter : float or None, default=5.0
        The SNR over the scatter of the rest of the fold.
    max_duration_ratio : float or None, default=2.0
        The duration over a circular orbit's about this star; an eccentricity of 0.6 can double it.
    min_single_event : float or None, default=4.0
        The SNR without the strongest event.
    min_median_depth : float or None, default=0.5
        The median depth of the events over their mean.
    max_depth_scatter : float or None, default=4.0
        The scatter of the depths over what noise and spots allow.
    max_asymmetry : float or None, default=4.0
        Standard deviations between the two halves of the transit.
    max_recovery : float or None, default=2.5
        Standard deviations by which a sharp drop with a slow recovery fits better than a transit.
    max_spacecraft_events : float or None, default=3.5
        Standard deviations by which the events coincide with lost cadences.
    max_centroid_shift : float or None, default=5.0
        Standard deviations from which a shift in transit is added to the reasons. It changes no
        verdict, since it takes the pixels to tell which star dims.
    checks : list of functions, optional
        Tests of your own, which run after these. ``check(curve, candidate)`` returns a figure, or
        ``(figure, reason)``, or ``(figure, reason, verdict)``. The figure goes into `tests` under
        the function's name, or under the name of a ``(name, check)`` pair. A reason other than None
        is the sentence that says why the candidate fails: it joins the `reasons`, and a "planet"
        gets the check's verdict, by default "artefact".
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> X, y = inject_transits(make_light_curves(random_state=0), snr=30, random_state=0)
    >>> Vet().transform(planet_finder().transform(X[0])).candidates[0].verdict
    'planet'
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        test.limit: params.NONE | params.number(closed="both") for test in TESTS if test.limit
    } | {"checks": CHECKS}

    def __init__(
        self,
        *,
        max_fap: float | None = 0.01,
        max_leftover: float | None = 0.5,
        min_snr: float | None = 6.5,
        max_duty: float | None = 0.25,
        min_transit_likeness: float | None = 5.0,
        min_local_snr: float | None = 6.5,
        min_exposures: float | None = 4.0,
        min_away_from_gaps: float | None = 0.25,
        min_coverage: float | None = 0.3,
        max_background: float | None = 0.5,
        max_pointing: float | None = 0.5,
        max_odd_even: float | None = 4.0,
        max_secondary: float | None = 5.0,
        max_radius: float | None = 22.0,
        max_radius_ratio: float | None = 0.3,
        max_v_shape: float | None = 1.25,
        max_wave: float | None = 0.3,
        min_single_harmonic: float | None = 4.0,
        max_brightening: float | None = 0.75,
        min_fold_scatter: float | None = 5.0,
        max_duration_ratio: float | None = 2.0,
        min_single_event: float | None = 4.0,
        min_median_depth: float | None = 0.5,
        max_depth_scatter: float | None = 4.0,
        max_asymmetry: float | None = 4.0,
        max_recovery: float | None = 2.5,
        max_spacecraft_events: float | None = 3.5,
        max_centroid_shift: float | None = 5.0,
        checks: Sequence[Any] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.max_fap = max_fap
        self.max_leftover = max_leftover
        self.min_snr = min_snr
        self.max_duty = max_duty
        self.min_transit_likeness = min_transit_likeness
        self.min_local_snr = min_local_snr
        self.min_exposures = min_exposures
        self.min_away_from_gaps = min_away_from_gaps
        self.min_coverage = min_coverage
        self.max_background = max_background
        self.max_pointing = max_pointing
        self.max_odd_even = max_odd_even
        self.max_secondary = max_secondary
        self.max_radius = max_radius
        self.max_radius_ratio = max_radius_ratio
        self.max_v_shape = max_v_shape
        self.max_wave = max_wave
        self.min_single_harmonic = min_single_harmonic
        self.max_brightening = max_brightening
        self.min_fold_scatter = min_fold_scatter
        self.max_duration_ratio = max_duration_ratio
        self.min_single_event = min_single_event
        self.min_median_depth = min_median_depth
        self.max_depth_scatter = max_depth_scatter
        self.max_asymmetry = max_asymmetry
        self.max_recovery = max_recovery
        self.max_spacecraft_events = max_spacecraft_events
        self.max_centroid_shift = max_centroid_shift
        self.checks = checks
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        by_name(self.checks)

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        if not curve.candidates:
            return curve
        curve = curve._evolve(candidates=self._all_judged(curve))
        checks = by_name(self.checks)
        return curve._evolve(candidates=[checked(curve, c, checks) for c in curve.candidates])

    def _all_judged(self, curve: LightCurve) -> list[Candidate]:
        raw = without_others(unflattened(curve), curve.candidates)
        is_fitted = all(candidate.solution for candidate in curve.candidates)
        try:
            signals = measure_planets(raw, curve.candidates, "given" if is_fitted else "auto")
        except UnfittableError as error:
            reason = f"The star could not be modelled: {error}"
            return [_untested(candidate, "artefact", reason) for candidate in curve.candidates]
        judged: list[Candidate] = []
        clipped = curve.time[clipped_after_detrending(curve) | skipped_points(curve)]
        for index, (candidate, transits) in enumerate(zip(curve.candidates, signals, strict=True)):
            stronger = tuple(zip(signals, (str(c.verdict) for c in judged), strict=False))
            fitted = candidate if is_fitted else as_fitted(curve, candidate, transits)
            weaker = tuple(signals[index + 1 :])
            own = _as_judged(candidate, transits)
            subject = Subject(fitted, own, fitted.solution, raw, stronger, weaker, clipped)
            judged.append(self._judged(fitted, subject))
        return judged

    def _judged(self, candidate: Candidate, subject: Subject) -> Candidate:
        if not subject.transits.is_dip:
            weak = TESTS[0].fails(candidate.fap, vars(self))
            reason = "The star's own variability leaves no dip."
            return _untested(candidate, "weak" if weak else "variable", reason)
        tests = {test.name: test.measure(subject) for test in TESTS}
        failed = [test for test in TESTS if test.fails(tests[test.name], vars(self))]
        # A signal that is plainly there is insignificant only because it may be something else.
        if len(failed) > 1 and failed[0].verdict == "weak" and tests["snr"] > _PLAIN:
            failed.sort(key=lambda test: {"weak": 1, "planet": 2}.get(test.verdict, 0))
        verdict = failed[0].verdict_on(subject) if failed else "planet"
        # Noise fails many tests, which would say nothing more.
        told = failed[:1] if verdict == "weak" else failed
        reasons = tuple(test.reason(tests[test.name], subject) for test in told)
        tests["secondary_phase"] = subject.secondary.phase
        return replace(candidate, verdict=verdict, reasons=reasons, tests=candidate.tests | tests)


def vetted(curve: LightCurve) -> LightCurve:
    """Return a curve whose candidates all have the figures of `Vet`, and a verdict.

    A verdict that an earlier step has given stands.
    """
    if all(found.verdict and "fap" in found.tests for found in curve.candidates):
        return curve
    pairs = zip(curve.candidates, Vet().transform_curve(curve).candidates, strict=True)
    return curve._evolve(
        candidates=[
            replace(new, verdict=old.verdict, reasons=old.reasons) if old.verdict else new
            for old, new in pairs
        ]
    )


def _as_judged(candidate: Candidate, transits: Transits) -> Transits:
    """Return a known planet's only transit as a single one, since it need not prove its period."""
    if len(transits.epochs) != 1 or not math.isnan(candidate.sde):
        return transits
    alone = Signal(Single(float(transits.epochs[0])), transits.signal.shape)
    return replace(transits, signal=alone)


def _untested(candidate: Candidate, verdict: str, reason: str) -> Candidate:
    tests = candidate.tests | dict.fromkeys(VET_FIGURES, math.nan) | {"fap": candidate.fap}
    solution = candidate.solution or Solution()
    return replace(candidate, verdict=verdict, reasons=(reason,), tests=tests, solution=solution)
