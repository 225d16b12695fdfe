"""How much scores would differ on other stars of the same kind."""

from typing import Any

import numpy as np

from .._utils.random import as_generator
from .._utils.typing import Floats, Ints
from ._judge import MARGIN_LIMIT
from ._outcomes import AGAINST_NULLS, Outcomes, against_nulls, share_above

_DRAWS = 2000  # give the ends of an interval to a twentieth of its half width
_PRIOR = 0.5  # stars: Jeffreys's weight for each outcome that the sample may not have shown
_TAIL = 0.25  # of the null curves, whose spread shows how far a further one might go


def ranking(outcomes: dict[str, Outcomes], metric: Any, random_state: Any) -> Any:
    """Return a DataFrame of each pipeline's score, low, high and p_best, the best first."""
    import pandas as pd

    rng = as_generator(random_state)
    stars = pd.factorize(pd.Series(next(iter(outcomes.values())).sample.stars, dtype=object))[0]
    if stars.max() == 0:  # for one star, what is uncertain is its further planets and null curves
        stars = np.arange(len(stars))
    count = stars.max() + 1
    if callable(metric):  # which takes no weights, so that stars are drawn whole
        counts = rng.multinomial(count, np.full(count, 1 / count), _DRAWS // 4)[:, stars]
        picks = [np.repeat(np.arange(len(stars)), row) for row in counts]
        draws = np.array([[one.called(metric, i) for i in picks] for one in outcomes.values()])
    else:
        weights = rng.exponential(size=(_DRAWS, count))[:, stars]
        draws = np.array([_draws(one, metric, weights, stars, rng) for one in outcomes.values()])
    scores = np.array([one.score(metric, np.ones(len(stars))) for one in outcomes.values()])
    low, high = np.nanquantile(draws, [0.025, 0.975], axis=1)
    draws = np.nan_to_num(draws, nan=-np.inf)
    is_best = draws == draws.max(axis=0)
    columns = {
        "score": scores,
        "low": np.minimum(low, scores),
        "high": np.maximum(high, scores),
        "p_best": np.mean(is_best / is_best.sum(axis=0), axis=1),
    }
    table = pd.DataFrame(columns, pd.Index(list(outcomes), name="pipeline"))
    return table.sort_values(["score", "p_best"], ascending=False, kind="stable")


def _draws(
    outcomes: Outcomes, metric: str, weights: Floats, stars: Ints, rng: np.random.Generator
) -> Floats:
    """Return the score under each row of the curves' `weights`.

    Each draw adds a little of a star with the worst score, and of one with the best. Else a
    pipeline that finds all of ten planets would be sure to find every further one.
    """
    planets = ~outcomes.sample.null
    if metric in AGAINST_NULLS:
        values = _against_nulls(outcomes, metric, weights, stars, rng)
    else:
        values = outcomes.values(metric, weights[0])[planets]
    worst, best = {"margin": (-MARGIN_LIMIT, MARGIN_LIMIT), "sde": (0, values.max())}.get(
        metric, (0, 1)
    )
    bad, good = rng.gamma(_PRIOR, _curves_a_star(stars[planets]), (2, len(weights)))
    total = np.sum(weights[:, planets] * values, axis=1) + bad * worst + good * best
    return total / (weights[:, planets].sum(axis=1) + bad + good)


def _against_nulls(
    outcomes: Outcomes, metric: str, weights: Floats, stars: Ints, rng: np.random.Generator
) -> Floats:
    """Return a row of the planets' scores for each row of `weights`.

    A few null curves seldom hold the strongest false alarms. So each draw adds a little of one
    more, which lies beyond the others as far as an exponential tail would put it.
    """
    null = outcomes.sample.null
    values = np.empty((len(weights), np.count_nonzero(~null)))
    for once, strength in zip((False, True), outcomes.strengths, strict=True):
        if not (own := outcomes.once[~null] == once).any():
            continue
        seen = np.sort(strength[null & (strength > -np.inf)])
        tail = seen[-max(round(_TAIL * len(seen)), 2) - 1 :] if len(seen) else np.zeros(1)
        beyond = tail[-1] + rng.exponential(np.mean(tail - tail[0]) or 1.0, len(weights))
        shares = rng.gamma(_PRIOR, _curves_a_star(stars[null]), len(weights))
        for row, (weight, further, share) in enumerate(zip(weights, beyond, shares, strict=True)):
            nulls = np.append(strength[null], further), np.append(weight[null], share)
            above = share_above(strength[~null][own], *nulls)
            values[row, own] = against_nulls(metric, above, outcomes.false_alarm_rate)
    return values


def _curves_a_star(stars: Ints) -> float:
    return len(stars) / len(np.unique(stars))
