"""The scorer that tunes a pipeline by the transits it lets a search find."""

import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from .._core.candidate import Candidate
from .._core.convert import as_curves
from .._core.ephemeris import Ephemeris
from .._core.light_curve import ONE_STAR_SPLIT, LightCurve
from .._core.stars import star_label
from .._core.truth import is_transit_of, matches, single_transits, true_periods
from .._utils import params
from .._utils.estimators import ends_in_search, steps_of, was_just_fitted
from .._utils.pickles import defaults_of
from .._utils.typing import Floats
from .._utils.warnings import Note, TooLargeError, emit, once_per_kind, warn
from ..datasets import inject_transits
from ..search import SingleTransitSearch, TransitSearch
from ._measures import TOLERANCE, injection_rows, kept_depth
from ._refusal import Refusal

_METRICS = ("recovery", "sde", "depth", "margin", "detection")
_LEAST_MARGIN = 0.01  # in SDE: a tie that the search has decided
# In SDE: the margin of a star that gives no periodogram, and the most that one star can weigh.
_MARGIN_LIMIT = 10.0
_PERIOD_MAX = 20.0
_CHANCE_SNR = 4.0  # of the strongest event in noise alone


class _Sample(NamedTuple):
    curves: list[LightCurve]
    periods: list[Floats]
    singles: list[Ephemeris | None]
    rows: list[dict[str, Any]]


class TransitRecoveryScorer:
    """Score a pipeline by the transits that are found after it: ``scorer(estimator, X, y)``.

    Higher is better, and the score is always finite: a star that cannot be searched counts as a
    miss, with a warning. `y` holds the true periods in days, one or several a star, or is the
    table of `inject_transits`. Without `y`, each star gets one injected planet, seeded by its
    own data and so the same for every pipeline.

    Parameters
    ----------
    metric : str or list of str, default="recovery"
        What to average over the stars. A list gives a dict and costs one search.

        - "recovery": 1 if the strongest period is a true one (Hippke et al. 2019), else 0.
        - "sde": the strongest signal's SDE if it is a true one, else 0.
        - "depth": the share of the transit's depth that is kept, between 0 and 1.
        - "margin": the SDE at the true period minus the highest elsewhere, within -10 to 10.
          It is positive just if the planet is recovered, and continuous, so grids do not tie.
        - "detection": 1 if any candidate is a true one, with a `fap` under `max_fap` and, where the
          pipeline vets, the verdict "planet".

        A planet of which `y` says that it transits once is matched by its epoch. Its "sde" and
        "margin" are in SNR, since it has no periodogram.
    search : estimator, optional
        The search to run after a pipeline that does not end in its own. Default: `TransitSearch`
        from 0.5 d to 20 d or half the span, widened where `y` holds periods outside that; and
        ``SingleTransitSearch(noise="white")`` for a planet that transits once.
    tolerance : float, default=0.01
        The largest relative error of a period that counts as a match.
    threshold : float, optional
        The least SDE that counts as a detection.
    max_fap : float, default=0.01
        The false-alarm probability up to which "detection" counts a candidate.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.detrend import Biweight
    >>> X, y = inject_transits(make_light_curves(2, random_state=0), snr=30, random_state=0)
    >>> TransitRecoveryScorer()(Biweight(), X, y)
    1.0
    """

    def __init__(
        self,
        metric: Any = "recovery",
        search: Any = None,
        tolerance: float = 0.01,
        threshold: float | None = None,
        *,
        max_fap: float = 0.01,
    ) -> None:
        self.metric = metric
        self.search = search
        self.tolerance = tolerance
        self.threshold = threshold
        self.max_fap = max_fap
        # Checked here, as GridSearchCV would turn a later error into a warning.
        name = params.choice(*_METRICS)
        rules = {
            "metric": name | params.several(name),
            "search": params.NONE | params.Rule("a search", ends_in_search),
            "tolerance": TOLERANCE,
            "threshold": params.NONE | params.number(closed="low"),
            "max_fap": params.number(0, 1, closed="high"),
        }
        params.check("TransitRecoveryScorer", rules, vars(self))
        if hasattr(search, "_check_params"):
            search._check_params()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(defaults_of(type(self)) | state)

    def __repr__(self) -> str:
        shown = {
            k: v for k, v in vars(self).items() if v is not None and (k, v) != ("max_fap", 0.01)
        }
        settings = ", ".join(f"{name}={value!r}" for name, value in shown.items())
        return f"TransitRecoveryScorer({settings})"

    def __call__(self, estimator: Any, X: Any, y: Any = None) -> Any:
        """Return the mean score over the stars, or a dict of them for several metrics."""
        with once_per_kind():
            try:
                sample = self._sample(estimator, X, y)
            except (TypeError, ValueError) as error:
                if was_just_fitted(estimator):
                    return Refusal(error)
                raise
            try:
                scores = self._scores(estimator, sample)
            except ValueError as error:
                # scikit-learn cannot put its error_score among dicts of scores.
                if isinstance(self.metric, str) or not was_just_fitted(estimator):
                    raise
                warn("no score", f"A candidate failed, and its scores are NaN: {error}")
                return dict.fromkeys(self.metric, math.nan)
        means = {name: float(np.mean(values)) for name, values in scores.items()}
        return means[self.metric] if isinstance(self.metric, str) else means

    def per_star(self, estimator: Any, X: Any, y: Any = None) -> Any:
        """Return the scores before they are averaged.

        Parameters
        ----------
        estimator : estimator
            A step or a Pipeline.
        X : collection of light curves
            The stars.
        y : array-like or DataFrame, optional
            The truth, as for a call.

        Returns
        -------
        pandas.DataFrame
            A row a curve and a column a metric.
        """
        import pandas as pd

        with once_per_kind():
            return pd.DataFrame(self._scores(estimator, self._sample(estimator, X, y)))

    @property
    def _metrics(self) -> list[str]:
        return [self.metric] if isinstance(self.metric, str) else list(self.metric)

    def _sample(self, estimator: Any, X: Any, y: Any) -> _Sample:
        """The stars and the truth. What is wrong here is wrong for every candidate."""
        curves, single = as_curves(X)
        if single and not isinstance(X, LightCurve):
            raise ValueError(f"X is one star's points. {ONE_STAR_SPLIT}")
        last = next(reversed(steps_of(estimator)), None)
        if not hasattr(estimator, "transform") or hasattr(last, "get_feature_names_out"):
            raise _no_curves(estimator)
        if y is None:
            curves, y = _inject(curves)
        periods = true_periods(y, len(curves))
        rows = injection_rows(y, len(curves)) if "depth" in self._metrics else []
        return _Sample(curves, periods, single_transits(y, curves), rows)

    def _scores(self, estimator: Any, sample: _Sample) -> dict[str, list[float]]:
        (curves, periods, singles, rows), metrics = sample, self._metrics
        results = _transform(estimator, curves)
        if metrics != ["depth"] and not ends_in_search(estimator):
            results = self._search(results, periods, singles)
        scores = {}
        for name in metrics:
            if name == "depth":
                kept = [kept_depth(*pair) for pair in zip(results, rows, strict=True)]
                scores[name] = list(np.clip(np.nan_to_num(kept), 0, 1))
            else:
                scores[name] = [
                    self._score(name, curve, known)
                    if single is None
                    else self._score_single(name, curve, single)
                    for curve, known, single in zip(results, periods, singles, strict=True)
                ]
        return scores

    def _search(
        self, curves: list[LightCurve], periods: list[Floats], singles: list[Ephemeris | None]
    ) -> list[LightCurve]:
        if self.search is not None:
            return _transform(self.search, curves)
        results = []
        for curve, known, single in zip(curves, periods, singles, strict=True):
            if single is not None:
                # Doubtful events are kept, so that the margin can tell near misses apart.
                results += _transform(SingleTransitSearch(noise="white", max_fap=0.5), [curve])
                continue
            time = curve.time[np.isfinite(curve.time)]
            usual = min(_PERIOD_MAX, np.ptp(time) / 2 if len(time) else 0)
            # The range moves in factors of two, so that it does not give the period away.
            low, high = 0.5, max(usual, 0.51)
            while len(known) and known.max() * 1.02 < low:
                low /= 2
            while len(known) and known.min() > high:
                high *= 2
            results += _transform(TransitSearch(period_min=low, period_max=high), [curve])
        return results

    def _score(self, metric: str, curve: LightCurve, periods: Floats) -> float:
        if metric == "detection":
            return float(
                any(
                    self._is_detected(c)
                    for c in curve.candidates
                    if matches(c.period, periods, self.tolerance)
                )
            )
        best = next((candidate for candidate in curve.candidates if candidate.period > 0), None)
        if metric == "margin":
            if best is None or best.periodogram is None:
                return -_MARGIN_LIMIT
            true = matches(best.periodogram.period, periods, self.tolerance)
            if not true.any():
                return -_MARGIN_LIMIT
            power = np.nan_to_num(best.periodogram.power)
            margin = power[true].max() - power[~true].max(initial=0)
            # The search weighs its peaks more closely than the periodogram does, and has the say.
            sign = 1 if matches(best.period, periods, self.tolerance) else -1
            return sign * float(np.clip(sign * margin, _LEAST_MARGIN, _MARGIN_LIMIT))
        if best is None or not matches(best.period, periods, self.tolerance):
            return 0.0
        if self.threshold is not None and best.sde < self.threshold:
            return 0.0
        return float(np.nan_to_num(best.sde)) if metric == "sde" else 1.0

    def _score_single(self, metric: str, curve: LightCurve, planet: Ephemeris) -> float:
        events = [c for c in curve.candidates if c.n_transits == 1]
        true = [c for c in events if is_transit_of(c, planet)]
        if not true:
            return -_MARGIN_LIMIT if metric == "margin" else 0.0
        if metric == "detection":
            return float(any(map(self._is_detected, true)))
        margin = true[0].snr - max((c.snr for c in events if c not in true), default=_CHANCE_SNR)
        if metric == "margin":
            return float(np.clip(margin, -_MARGIN_LIMIT, _MARGIN_LIMIT))
        return 0.0 if true[0] is not events[0] else true[0].snr if metric == "sde" else 1.0

    def _is_detected(self, candidate: Candidate) -> bool:
        fap = candidate.tests.get("fap", candidate.fap)
        if math.isnan(fap) and candidate.verdict is None:
            raise ValueError(
                "The metric 'detection' needs a false-alarm probability, and this engine gives"
                " none. Use engine='fast', or end the pipeline in Vet."
            )
        return bool(fap <= self.max_fap and candidate.verdict in (None, "planet"))


def _inject(curves: list[LightCurve]) -> tuple[list[LightCurve], Any]:
    import pandas as pd

    copies, rows = [], []
    for index, curve in enumerate(curves):
        try:
            (copy,), table = inject_transits(curve, random_state=zlib.crc32(curve.flux.tobytes()))
            row = table.iloc[0].to_dict()
        except ValueError:
            message = "counted as a miss: injecting a planet needs positive flux with some noise."
            emit([Note("no injection", message, star_label(curve, index))])
            copy, row = curve, dict.fromkeys(["period", "t0", "duration", "depth"], np.nan)
        copies.append(copy)
        rows.append(row)
    return copies, pd.DataFrame(rows)


def _transform(estimator: Any, curves: list[LightCurve]) -> list[LightCurve]:
    """The transformed curves; a star that is too large to search comes back as it was."""
    try:
        results = estimator.transform(curves)
    except TooLargeError as error:
        if len(curves) > 1:
            return [result for curve in curves for result in _transform(estimator, [curve])]
        emit([Note("too large", f"counted as a miss. {error}", star_label(curves[0]))])
        return [curves[0]._evolve(candidates=())]
    if not isinstance(results, list) or not all(isinstance(r, LightCurve) for r in results):
        raise _no_curves(estimator)
    return results


def _no_curves(estimator: Any) -> ValueError:
    return ValueError(
        "TransitRecoveryScorer needs an estimator whose transform gives light curves; got"
        f" {type(estimator).__name__}. Score a classifier with 'roc_auc' or the like."
    )
