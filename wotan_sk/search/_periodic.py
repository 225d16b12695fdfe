"""The loop that finds one periodic signal after another."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.rotation import harmonic_distance, rotation_of
from .._core.sampling import (
    Points,
    cadence,
    exposures,
    finite_points,
    flagged_spans,
    is_count,
    stated_exposure,
    without,
)
from .._core.star import stellar_parameters
from .._model.curves import MIN_POINTS, noting_skipped
from .._model.measure import Transits
from .._noise.base import Noise, UnfittableError
from .._noise.dropouts import find_dropouts, noting_dropouts
from .._transit.shape import Shape
from .._transit.signal import Signal, in_transit, total_dimming
from .._transit.timing import Single
from .._utils import params
from .._utils.statistics import median
from .._utils.typing import Bools
from .._utils.units import to_days
from .._utils.warnings import warn
from ._base import Search
from ._finding import Finding
from ._grid import MIN_PERIOD_EXPOSURES, Grid, make_grid

_MAX_PLANETS = 10  # more than any known star has in transit
_LEAST_LEFT = 0.6  # of the points; signals that take more are a wave, and their gaps make others
_HIDING = 9.0  # the SNR from which an artefact or a single transit may hide a periodic signal
_MAX_PASSED_OVER = 2  # signals that are cut out without being reported, to look past them
_LONGEST_PERIOD = 0.98  # of the span, so that two transits can have data


class PeriodSearch(Search):
    """A search over a grid of periods; a subclass writes `_find`."""

    period_min: Any
    period_max: Any
    n_planets: Any
    max_fap: float
    threshold: float | None
    oversampling: float
    skip_masked: bool

    _rules: ClassVar[dict[str, params.Rule]] = {
        "period_min": params.days(),
        "period_max": params.NONE | params.days(closed="high"),
        "n_planets": params.integer() | params.choice("auto"),
        "max_fap": params.number(0, 1, closed="high"),
        "threshold": params.NONE | params.number(closed="low"),
        "oversampling": params.number(1, 30, closed="both"),
        "skip_masked": params.FLAG,
    }
    _docs: ClassVar[dict[str, str]] = {
        "period_min": """float or Quantity, default=0.5
            Days.""",
        "period_max": """float or Quantity, optional
            Days. By default periods up to half the span are searched, and a signal gets a longer
            one only if its transits call for it.""",
        "n_planets": """int or "auto", default=1
            How many signals to find, by removing each one's transits and searching again. "auto"
            goes on while they are significant, up to 10; the strongest is reported even if
            weak.""",
        "max_fap": """float, default=0.01
            The false-alarm probability up to which "auto" takes a signal to be significant.""",
        "threshold": """float, optional
            The least SDE of a candidate. By default the strongest signal is kept however weak.""",
        "oversampling": """float, default=3
            Trial periods for each transit duration by which the last transit drifts.""",
        "skip_masked": """bool, default=False
            Leave masked points out, to look for planets other than the known ones.
            ``meta["skipped_mask"]`` then tells `TransitFit` and `Vet` to do the same.""",
    }

    @property
    def _gives_fap(self) -> bool:
        return True

    def _prepared(self, curve: LightCurve) -> LightCurve:
        """Return the curve without whatever trend can be removed before any signal is known."""
        return curve

    def _find(self, curve: LightCurve, points: Photometry, grid: Grid) -> Finding | None:
        """Return the strongest signal in a curve, of which `points` are the finite ones."""
        raise NotImplementedError

    def _check_params(self) -> None:
        super()._check_params()
        if self.n_planets == "auto" and not self._gives_fap and self.threshold is None:
            raise ValueError(
                f"{type(self).__name__}: this engine gives no false-alarm probability, so"
                " n_planets='auto' needs a threshold in SDE. Or use engine='fast'."
            )
        low, high = self._period_limits(np.inf)
        if low >= high:
            raise ValueError(
                f"{type(self).__name__}: period_min ({low:g} d) must be below period_max"
                f" ({high:g} d)."
            )

    def _period_limits(self, span: float) -> tuple[float, float]:
        high = (
            span / 2
            if self.period_max is None
            else min(to_days(self.period_max), _LONGEST_PERIOD * span)
        )
        return to_days(self.period_min), high

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        curve = noting_skipped(curve._evolve(candidates=()), skipped=self.skip_masked)
        grid = self._grid(curve, points)
        if grid is None:
            return curve
        curve, origin = self._prepared(curve), points.time[0]
        dropouts = find_dropouts(curve)
        masked = dropouts if curve.mask is None else dropouts | curve.mask
        searched = without(curve, masked if self.skip_masked else dropouts)
        found, noise = self._find_all(searched, origin, grid)
        flat, signals = curve, [Signal.of(candidate, curve, origin) for candidate in found]
        if noise is not None:
            flat = noise.flattened(curve._evolve(mask=masked), signals)._evolve(mask=curve.mask)
        if dropouts.any():
            dropouts = dropouts & ~_in_eclipse(flat, origin, signals)
        rotation = rotation_of(flat) if found else np.nan
        found = [replace(c, harmonic_distance=harmonic_distance(c.period, rotation)) for c in found]
        return noting_dropouts(flat, dropouts)._evolve(candidates=found)

    def _find_all(
        self, curve: LightCurve, origin: float, grid: Grid
    ) -> tuple[list[Candidate], Noise | None]:
        """Return one signal after another, and the noise that is left without them all.

        No shape or timing is exact, so each signal's transits are cut out rather than subtracted.
        """
        found: list[Candidate] = []
        weak: list[Candidate] = []
        auto, noise, passed_over = self.n_planets == "auto", None, 0
        least = _LEAST_LEFT * np.isfinite(curve.flux).sum() if auto else 0
        wanted = _MAX_PLANETS if auto else self.n_planets
        while len(found) < wanted and _is_searchable(curve, least):
            try:
                finding = self._find(curve, points := Photometry.of(curve, origin), grid)
            except UnfittableError as error:
                warn("too short", f"not searched: {error}")
                break
            if finding is None:
                break
            transits, candidate = finding.decision.transits, self._candidate(finding, grid)
            noise, cut = transits.noise, [transits.signal]
            if self.threshold is not None and candidate.sde < self.threshold:
                break
            if not grid.prior.admits(candidate.period):
                left_out = f"a signal at {candidate.period:.4f} d was left out"
                warn("period_max", f"{left_out}: raise period_max to see it.")
                passed_over += 1
            elif auto and candidate.fap > self.max_fap:
                weak.append(candidate)
                cut, passed_over = _large_events(transits), passed_over + 1
            else:
                found.append(candidate)
            if not cut or passed_over > _MAX_PASSED_OVER:
                break
            margin = median(points.exposure) / 2
            curve = without(curve, in_transit(cut, curve.time - origin, margin))
        return found or weak[:1], noise

    def _candidate(self, finding: Finding, grid: Grid) -> Candidate:
        decision, detection = finding
        fap = detection.fap
        if self._gives_fap:
            # The periodogram does not know an artefact from a transit, and deep transits spoil it.
            fap = float(np.clip(fap, *decision.evidence.fap_range(grid.limits)))
        return replace(
            decision.transits.candidate(),
            sde=detection.sde_at(decision.period),
            periodogram=detection.periodogram,
            fap=fap,
            aliases=decision.aliases,
        )

    def _grid(self, curve: LightCurve, points: Points) -> Grid | None:
        span, stated = float(points.time[-1] - points.time[0]), stated_exposure(curve)
        low, high = self._period_limits(span)
        if stated is None and is_count(points.time):
            warn(
                "time unit",
                f"not searched: the points are {cadence(points.time):g} d apart, more than a"
                " transit lasts. Time must be in days: is its unit seconds or cadence numbers?"
                " If it is days, state meta['exposure'].",
            )
            return None
        exposure = median(exposures(points.time, stated))
        low = max(low, MIN_PERIOD_EXPOSURES * exposure)
        if len(points.time) < MIN_POINTS or low >= high:
            warn(
                "too short",
                f"not searched: {len(points.time)} points over {span:.3g} d are too few for two"
                f" transits at periods from {low:g} d.",
            )
            return None
        grid = make_grid(span, exposure, (low, high), stellar_parameters(curve), self.oversampling)
        return replace(grid, period_limit=span) if self.period_max is None else grid


def _large_events(transits: Transits) -> list[Signal]:
    """Return the large dips in and beside an insignificant signal."""
    events = transits.residuals
    own = transits.epochs[(transits.significance > _HIDING / 2) & (transits.snr > _HIDING)]
    beside = (events.epochs[part] for part in flagged_spans(events.significance() > _HIDING))
    return [
        Signal(Single(float(np.mean(epochs))), Shape(np.ptp(epochs) + events.duration))
        for epochs in (*own, *beside)
    ]


def _in_eclipse(flat: LightCurve, origin: float, signals: list[Signal]) -> Bools:
    """Return the points whose dimming the signals account for, to a factor 2."""
    points, explained = Photometry.of(flat, origin), np.zeros(len(flat), dtype=bool)
    model = total_dimming(signals, points)
    explained[finite_points(flat).where] = (model > 0) & (model > points.dimming / 2)
    return explained


def _is_searchable(curve: LightCurve, least: float) -> bool:
    """Return whether at `least` so many points are left, and they vary by more than rounding."""
    flux = curve.flux[np.isfinite(curve.flux)]
    return len(flux) >= max(MIN_POINTS, least) and bool(np.ptp(flux) > 1e-11 * np.abs(flux).max())
