"""What a pipeline found in each curve of a sample, and the scores that follow from that."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve
from .._utils.typing import Bools, Floats
from ._judge import Judge, described
from ._measures import injection_rows, kept_depth
from ._sample import Sample

AGAINST_NULLS = ("yield", "auc")


def name_of_metric(metric: Any) -> str:
    """Return a metric's name, which for a function is that function's."""
    return metric if isinstance(metric, str) else getattr(metric, "__name__", type(metric).__name__)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A sample, and its curves as a pipeline and a search have left them."""

    sample: Sample
    curves: list[LightCurve]
    judge: Judge
    false_alarm_rate: float
    known: dict[str, Floats] = field(default_factory=dict)  # the values of some metrics

    def reduced(self, metrics: list[Any]) -> "Outcomes":
        """Return outcomes with the same scores, without the flux and periodograms if they can."""
        if any(map(callable, metrics)):
            return self
        ones = np.ones(len(self.curves))
        known = {m: self.values(m, ones) for m in metrics if m not in AGAINST_NULLS}
        curves = [
            own._evolve(candidates=[replace(c, periodogram=None) for c in result.candidates])
            for own, result in zip(self.sample.curves, self.curves, strict=True)
        ]
        return replace(self, curves=curves, known=known)

    @cached_property
    def once(self) -> Bools:
        """Which curves have a planet that transits once."""
        return np.array([single is not None for single in self.sample.singles])

    @cached_property
    def strengths(self) -> Floats:
        """Rows for periodic and for single signals: a planet's own strength, or a null's highest.

        It is minus infinity where nothing counts.
        """
        rows = []
        for index, curve in enumerate(self.curves):
            found = curve.candidates if self.sample.null[index] else self._true_ones(index)
            rows.append([self.judge.strength(found, once=once) for once in (False, True)])
        return np.array(rows).T

    def _true_ones(self, index: int) -> list[Candidate]:
        """Return those of a curve's candidates that are its planet."""
        periods, single = self.sample.periods[index], self.sample.singles[index]
        return self.judge.true_ones(self.curves[index], periods, single)

    def rates(self, weights: Floats) -> Floats:
        """Return each planet's `share_above` among the null curves, which have these `weights`."""
        null = self.sample.null
        periodic, single = (share_above(s[~null], s[null], weights[null]) for s in self.strengths)
        return np.where(self.once[~null], single, periodic)

    def values(self, metric: Any, weights: Floats) -> Floats:
        """Return each curve's score; NaN for the null curves, which have these `weights`."""
        null, values = self.sample.null, np.full(len(self.curves), np.nan)
        if callable(metric):
            return np.array([self.called(metric, [index]) for index in range(len(values))])
        if metric in self.known:
            return self.known[metric]
        if metric in AGAINST_NULLS:
            values[~null] = against_nulls(metric, self.rates(weights), self.false_alarm_rate)
            return values
        rows = injection_rows(self.sample.y, len(values)) if metric == "depth" else []
        for index in np.flatnonzero(~null):
            curve, periods = self.curves[index], self.sample.periods[index]
            if metric == "depth":
                values[index] = np.clip(np.nan_to_num(kept_depth(curve, rows[index])), 0, 1)
            else:
                values[index] = self.judge.score(metric, curve, periods, self.sample.singles[index])
        return values

    def score(self, metric: Any, weights: Floats) -> float:
        """Return the weighted mean over the planets, or what a function as `metric` gives."""
        if callable(metric):
            return self.called(metric, np.arange(len(self.curves)))
        planets = ~self.sample.null
        return float(np.average(self.values(metric, weights)[planets], weights=weights[planets]))

    def called(self, metric: Any, index: Any) -> float:
        """Return what a user's function gives for the curves `index`."""
        return float(metric([self.curves[one] for one in index], self.sample.rows(index)))

    def table(self, metrics: list[Any]) -> Any:
        """Return a DataFrame with a row a curve: its scores, and what was found in it."""
        import pandas as pd

        scores = {name_of_metric(m): self.values(m, np.ones(len(self.curves))) for m in metrics}
        rows = []
        for index, curve in enumerate(self.curves):
            found = [*self._true_ones(index), *curve.candidates, None]
            rows.append(described(found[0]))
        return pd.concat([pd.DataFrame(scores), pd.DataFrame(rows)], axis=1)


def share_above(planets: Floats, nulls: Floats, weights: Floats) -> Floats:
    """Return the share of the null curves that is at least as strong as each planet.

    That is the false-alarm rate at which it is found. It is infinite for one that was missed.
    """
    order = np.argsort(nulls)
    above = np.append(np.cumsum(weights[order][::-1])[::-1], 0) / weights.sum()
    return np.where(planets > -np.inf, above[np.searchsorted(nulls[order], planets)], np.inf)


def against_nulls(metric: str, above: Floats, false_alarm_rate: float) -> Floats:
    """Return each planet's "yield" or "auc", from its `share_above`."""
    if metric == "auc":
        return np.maximum(1 - above, 0)
    return 1.0 * (above <= false_alarm_rate + 1e-12)  # whatever the rounding of the shares
