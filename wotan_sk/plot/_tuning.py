"""What tuning has gained: scores against a parameter, and planets against false alarms."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._utils.estimators import describe
from .._utils.units import is_instance, to_days
from ..metrics import TransitRecoveryScorer, detection_rates
from ._style import COLOURS, GREY, axes, literal


def tuning_curve(results: Any, parameter: str | None = None, *, ax: Any = None) -> Any:
    """Draw the score against one parameter, with 95% intervals.

    There is a line for each setting of the other parameters. A candidate without that parameter
    gets a level line.

    Parameters
    ----------
    results : fitted parameter search, or DataFrame
        A ``GridSearchCV``, whose intervals come from the scatter of its folds; the table that
        `compare` gives for one, whose intervals are surer; or the ranking of `tune`.
    parameter : str, optional
        Its name in the grid, such as "detrend__window_length". Default: the numeric one that takes
        the most values.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    settings, scores, label = _tried(results)
    numbers = [{k: x for k, v in one.items() if (x := _number(v)) is not None} for one in settings]
    values = {key: {one[key] for one in numbers if key in one} for one in numbers for key in one}
    parameter = parameter or max(values, key=lambda key: len(values[key]), default="")
    if parameter not in values:
        raise ValueError(f"parameter must be one of the numeric ones, {list(values)}.")
    lines: dict[str, list[tuple[float, ...]]] = {}
    for one, own, score in zip(settings, numbers, scores, strict=True):
        name = ", ".join(_named(key, value) for key, value in one.items() if key != parameter)
        lines.setdefault(name, []).append((own.get(parameter, np.nan), *score))
    ax = axes(ax, (6.5, 3.6))
    for index, (name, rows) in enumerate(lines.items()):
        (x, score, low, high), colour = np.array(sorted(rows)).T, COLOURS[index % len(COLOURS)]
        if np.isnan(x).all():
            ax.axhline(score.max(), color=colour, ls="--", label=literal(name))
            continue
        ax.plot(x, score, "o-", color=colour, label=literal(name))
        ax.fill_between(x, low, high, color=colour, alpha=0.15, lw=0)
    ticks = sorted(values[parameter])
    if ticks[0] > 0 and ticks[-1] >= 4 * ticks[0] and len(ticks) <= 10:
        ax.set_xscale("log")
        ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
        ax.set_xticks([], minor=True)
    is_window = parameter.endswith("window_length")
    ax.set(xlabel="Window (d)" if is_window else parameter, ylabel=label.capitalize())
    if any(lines):
        ax.legend(frameon=False)
    return ax


def _tried(results: Any) -> tuple[list[dict[str, Any]], Any, str]:
    """Return each candidate's parameters, a row of its score and interval, and the score's name."""
    if hasattr(results, "cv_results_"):
        return _from_folds(results)
    if is_instance(results, "pandas", "DataFrame") and "params" in results:
        if any(isinstance(settings, str) for settings in results["params"]):
            raise ValueError(
                "tuning_curve: the column params holds text, as a CSV file leaves it. Store the"
                " table of compare with to_pickle, which keeps the parameters themselves."
            )
        label = results.attrs.get("metric", "score")
        return list(results["params"]), results[["score", "low", "high"]].to_numpy(), label
    if is_instance(results, "pandas", "DataFrame") and {"method", "yield", "low"} <= set(results):
        settings = results[["method", "window_length"]].to_dict("records")
        return settings, results[["yield", "low", "high"]].to_numpy(), "yield"
    raise ValueError(
        "tuning_curve needs a fitted grid search, the table that compare gives for one, or the"
        f" ranking of tune; got a {type(results).__name__}."
    )


def _from_folds(search: Any) -> tuple[list[dict[str, Any]], Any, str]:
    from scipy.stats import t

    table, count = search.cv_results_, search.n_splits_
    names = [key.removeprefix("mean_test_") for key in table if key.startswith("mean_test_")]
    name = search.refit if search.refit in names else names[0]
    mean, spread = table[f"mean_test_{name}"], table[f"std_test_{name}"]
    half = t.ppf(0.975, count - 1) * spread / np.sqrt(count - 1) if count > 1 else np.nan
    label = getattr(search.scoring, "__name__", name) if name == "score" else name
    is_share = label in ("yield", "auc", "recovery", "detection", "depth")
    ends = np.clip([mean - half, mean + half], *((0, 1) if is_share else (None, np.inf)))
    return list(table["params"]), np.column_stack([mean, *ends]), label


def _number(value: Any) -> float | None:
    if is_instance(value, "astropy.units", "Quantity"):
        return to_days(value)
    is_number = (
        isinstance(value, Real) and not isinstance(value, bool) and np.isfinite(float(value))
    )
    return float(value) if is_number else None


def _named(key: str, value: Any) -> str:
    if key == "method" or hasattr(value, "get_params"):
        return str(value) if key == "method" else describe(value).removesuffix("()")
    return f"{key.rpartition('__')[2]}={describe(value)}"


def detection_curve(
    pipelines: Any,
    X: Any,
    y: Any = None,
    scoring: TransitRecoveryScorer | None = None,
    *,
    n_jobs: int | None = None,
    ax: Any = None,
) -> Any:
    """Draw the planets that are found against the false alarms, as the threshold falls.

    There is a line for each pipeline. Its height at the dotted line is its "yield".

    Parameters
    ----------
    pipelines : dict of str to estimator, or a fitted parameter search
        As `compare` takes them.
    X : collection of light curves
        The stars.
    y : DataFrame, optional
        The table of `inject_transits`, with null curves. Default: both kinds are made from `X`.
    scoring : TransitRecoveryScorer, optional
        It gives the search, the tolerance and the false-alarm rate.
    n_jobs : int, optional
        Workers over the pipelines. -1 means all cores.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Default: a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    if scoring is None and not isinstance(pipelines, Mapping):
        scoring = getattr(pipelines, "scoring", None)
    scorer = scoring if isinstance(scoring, TransitRecoveryScorer) else TransitRecoveryScorer()
    rates, ax = detection_rates(pipelines, X, y, scorer, n_jobs), axes(ax, (6.5, 3.6))
    for index, (name, own) in enumerate(rates.items()):
        steps = np.unique(np.r_[0, own[own <= 1], 1])
        found = [100 * np.mean(own <= step) for step in steps]
        colour = COLOURS[index % len(COLOURS)]
        ax.step(100 * steps, found, where="post", color=colour, label=literal(name))
    ax.axvline(100 * scorer.false_alarm_rate, color=GREY, ls=":")
    ax.set(xlabel="Null curves with a false alarm (%)", ylabel="Planets found (%)")
    ax.set(xlim=(0, 100), ylim=(0, 102))
    ax.legend(frameon=False, loc="lower right")
    return ax
