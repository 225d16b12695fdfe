"""What one searched curve scores, given its truth."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import Ephemeris
from .._core.light_curve import LightCurve
from .._core.truth import is_transit_of, matches
from .._utils.typing import Floats

MARGIN_LIMIT = 10.0  # in SDE: the margin without a periodogram, and the most that one star weighs
_LEAST_MARGIN = 0.01  # in SDE: a tie that the search has decided
_CHANCE_SNR = 4.0  # of the strongest event in noise alone
_FOUND = ("period", "t0", "duration", "depth", "sde", "snr", "fap")
_FITTED = ("period", "t0", "duration", "depth", "radius_ratio", "impact", "planet_radius")


class Judge(NamedTuple):
    """The rules by which a candidate counts; they are the scorer's parameters."""

    tolerance: float
    threshold: float | None
    max_fap: float

    def true_ones(
        self, curve: LightCurve, periods: Floats, single: Ephemeris | None
    ) -> list[Candidate]:
        """Return the candidates that are one of a star's planets."""
        if single is not None:
            return [c for c in curve.candidates if c.n_transits == 1 and is_transit_of(c, single)]
        return [c for c in curve.candidates if matches(c.period, periods, self.tolerance)]

    def strength(self, candidates: Any, *, once: bool) -> float:
        """Return the highest SDE that no vetting has rejected; for single transits, the SNR.

        A classifier's score takes the place of both.
        """
        kept = [c for c in candidates if c.verdict in (None, "planet")]
        if once:
            pairs = [(c.score, c.snr) for c in kept if c.n_transits == 1]
        else:
            pairs = [(c.score, c.sde) for c in kept if c.sde >= (self.threshold or -math.inf)]
        return max((own if math.isnan(score) else score for score, own in pairs), default=-math.inf)

    def score(
        self, metric: str, curve: LightCurve, periods: Floats, single: Ephemeris | None
    ) -> float:
        """Return one curve's "detection", "margin", "sde" or "recovery"."""
        true = self.true_ones(curve, periods, single)
        if metric == "detection":
            return float(any(is_detected(candidate, self.max_fap) for candidate in true))
        if single is not None:
            return _score_of_single(metric, curve, true)
        best = next((candidate for candidate in curve.candidates if candidate.period > 0), None)
        is_true = any(best is one for one in true)
        if metric == "margin":
            return self._margin(best, periods, is_true)
        if best is None or not is_true or best.sde < (self.threshold or -math.inf):
            return 0.0
        return float(np.nan_to_num(best.sde)) if metric == "sde" else 1.0

    def _margin(self, best: Candidate | None, periods: Floats, is_true: bool) -> float:
        if best is None or best.periodogram is None:
            return -MARGIN_LIMIT
        true = matches(best.periodogram.period, periods, self.tolerance)
        if not true.any():
            return -MARGIN_LIMIT
        power = np.nan_to_num(best.periodogram.power)
        margin = power[true].max() - power[~true].max(initial=0)
        # The search weighs its peaks more closely than the periodogram does, and has the say.
        sign = 1 if is_true else -1
        return sign * float(np.clip(sign * margin, _LEAST_MARGIN, MARGIN_LIMIT))


def is_detected(candidate: Candidate, max_fap: float) -> bool:
    """Return whether a candidate is significant, and no vetting has rejected it."""
    fap = candidate.tests.get("fap", candidate.fap)
    if math.isnan(fap) and candidate.verdict is None:
        raise ValueError(
            "The metric 'detection' needs a false-alarm probability, and this engine gives"
            " none. Use engine='fast', or end the pipeline in Vet."
        )
    return bool(fap <= max_fap and candidate.verdict in (None, "planet"))


def _score_of_single(metric: str, curve: LightCurve, true: list[Candidate]) -> float:
    if not true:
        return -MARGIN_LIMIT if metric == "margin" else 0.0
    events = [c for c in curve.candidates if c.n_transits == 1]
    margin = true[0].snr - max((c.snr for c in events if c not in true), default=_CHANCE_SNR)
    if metric == "margin":
        return float(np.clip(margin, -MARGIN_LIMIT, MARGIN_LIMIT))
    return 0.0 if true[0] is not events[0] else true[0].snr if metric == "sde" else 1.0


def described(candidate: Candidate | None) -> dict[str, Any]:
    """Return a candidate's columns in the table of `per_star`; NaN for what it lacks."""
    solution = getattr(candidate, "solution", None)
    return {
        "verdict": getattr(candidate, "verdict", None) or math.nan,
        **{f"found_{name}": getattr(candidate, name, math.nan) for name in _FOUND},
        **{f"fitted_{name}": getattr(solution, name, math.nan) for name in _FITTED},
    }
