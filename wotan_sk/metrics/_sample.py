"""The curves on which a pipeline is scored, with their truth, and the search that follows it."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.pipeline import make_pipeline

from .._core.convert import as_curves
from .._core.ephemeris import Ephemeris
from .._core.light_curve import ONE_STAR_SPLIT, LightCurve, name_of
from .._core.stars import seed_of, star_label
from .._core.truth import as_table, null_rows, single_transits, stars_of, true_periods
from .._utils.estimators import steps_of
from .._utils.typing import Bools, Floats
from .._utils.units import is_instance
from .._utils.warnings import Note, TooLargeError, emit, except_kind
from ..base import LightCurveTransformer
from ..datasets import NO_RADIUS, inject_transits, null_curves
from ..search import SingleTransitSearch, TransitSearch

_PERIOD_MAX = 20.0  # days, to which the default search goes unless a planet lies beyond


class Sample(NamedTuple):
    """Curves, and for each its true periods, its single transit if any, and whether it is null."""

    curves: list[LightCurve]
    y: Any
    periods: list[Floats]
    singles: list[Ephemeris | None]
    null: Bools

    @classmethod
    def of(cls, X: Any, y: Any, with_nulls: bool) -> "Sample":
        """Return the sample for X and y. Without `y`, each star gets a planet, and a null curve."""
        curves, single = as_curves(X)
        if single and not isinstance(X, LightCurve):
            raise ValueError(f"X is one star's points. {ONE_STAR_SPLIT}")
        if y is None:
            curves, y = _injected(curves, with_nulls)
        periods = true_periods(y, len(curves))
        return cls(
            curves, as_table(y), periods, single_transits(y, curves), null_rows(y, len(curves))
        )

    @property
    def stars(self) -> list[Any]:
        """The star that each curve is of: from `y`, else its name, else its own place."""
        return stars_of(self.y, self.curves)

    def rows(self, index: Any) -> Any:
        """Return the entries of `y` for the curves `index`."""
        if is_instance(self.y, "pandas", "DataFrame"):
            return self.y.iloc[index]
        return [self.periods[one] for one in index]

    def take(self, index: Any) -> "Sample":
        """Return the sample of the curves `index`."""
        curves, periods, singles = (
            [own[i] for i in index] for own in (self.curves, self.periods, self.singles)
        )
        return Sample(curves, self.rows(index), periods, singles, self.null[index])


def made_curves(estimator: Any, X: Any) -> tuple[Any, Any]:
    """Return the estimator and X; or, if its first steps make the curves, the rest and those."""
    steps = steps_of(estimator, into_caches=False)
    first = next((i for i, step in enumerate(steps) if isinstance(step, LightCurveTransformer)), 0)
    if first == 0:
        return estimator, X
    try:
        curves, single = as_curves(X)
        if not single or isinstance(X, LightCurve):
            return estimator, curves
    except (TypeError, ValueError):
        pass
    for step in steps[:first]:
        X = step.transform(X)
    return make_pipeline(*steps[first:]), X


def _injected(curves: list[LightCurve], with_nulls: bool) -> tuple[list[LightCurve], Any]:
    """Return a planet in each star, which the star's own flux seeds, and perhaps null curves."""
    import pandas as pd

    copies, rows = [], []
    for index, curve in enumerate(curves):
        try:
            with except_kind(
                NO_RADIUS
            ):  # the planet is sized by its SNR, and only its period counts
                (copy,), table = inject_transits(curve, random_state=seed_of(curve))
            row = table.iloc[0].to_dict()
        except ValueError:
            message = "counted as a miss: injecting a planet needs positive flux with some noise."
            emit([Note("no injection", message, star_label(curve, index))])
            copy, row = curve, dict.fromkeys(["period", "t0", "duration", "depth"], np.nan)
        copies.append(copy)
        rows.append(row | {"star": name_of(curve, index), "null": False})
    if with_nulls:
        copies += null_curves(curves)
        rows += [{"star": row["star"], "null": True} for row in rows]
    return copies, pd.DataFrame(rows)


def searched(flat: LightCurve, index: int, sample: Sample) -> LightCurve:
    """Return the sample's flattened curve `index` with the candidates of the default search.

    A null curve gets every search that a planet of the sample gets, over the widest range.
    """
    planets = np.flatnonzero(~sample.null) if sample.null[index] else [index]
    periodic = [sample.periods[one] for one in planets if sample.singles[one] is None]
    searches: list[Any] = [_search_for(flat, periodic)] if periodic else []
    if len(periodic) < len(planets):
        # Doubtful events are kept, so that the margin can tell near misses apart.
        searches.append(SingleTransitSearch(noise="white", max_fap=0.5))
    with except_kind("period_max"):  # the user did not choose this range
        found = [transformed(search, [flat._evolve(candidates=())])[0] for search in searches]
    return found[0]._evolve(candidates=[one for curve in found for one in curve.candidates])


def _search_for(curve: LightCurve, stars: list[Floats]) -> TransitSearch:
    """Return a search whose range holds one of the periods of each of `stars`."""
    time = curve.time[np.isfinite(curve.time)]
    low, high = 0.5, max(min(_PERIOD_MAX, np.ptp(time) / 2 if len(time) else 0), 0.51)
    # The range moves in factors of two, so that it does not give the period away.
    for known in filter(len, stars):
        while known.max() * 1.02 < low:
            low /= 2
        while known.min() > high:
            high *= 2
    return TransitSearch(period_min=low, period_max=high)


def transformed(estimator: Any, curves: list[LightCurve]) -> list[LightCurve]:
    """Return the transformed curves; a star that is too large to search comes back as it was."""
    try:
        results = estimator.transform(curves)
    except TooLargeError as error:
        if len(curves) > 1:
            return [result for curve in curves for result in transformed(estimator, [curve])]
        emit([Note("too large", f"counted as a miss. {error}", star_label(curves[0]))])
        return [curves[0]._evolve(candidates=())]
    if not isinstance(results, list) or not all(isinstance(r, LightCurve) for r in results):
        raise no_curves(estimator)
    return results


def no_curves(estimator: Any) -> ValueError:
    """Return the error for an estimator that gives something else than light curves."""
    return ValueError(
        "TransitRecoveryScorer needs an estimator whose transform gives light curves; got"
        f" {type(estimator).__name__}. Score a classifier with 'roc_auc' or the like."
    )
