"""Which candidates are the known planets."""

from typing import Any

import numpy as np

from .._core.convert import as_curves
from .._core.truth import is_transit_of, known_transits, matches, stars_of, true_periods
from .._utils import params
from .._utils.typing import Bools


def label_candidates(X: Any, y: Any, *, tolerance: float = 0.01) -> tuple[Bools, Any]:
    """Return whether each candidate is a true planet, and its star.

    The entries follow the rows of a feature step with ``rows="candidates"``. A periodic candidate
    is true if its period is one of its star's. A single event is true if it lies in a transit,
    which only an injection table or an `Ephemeris` can tell.

    Parameters
    ----------
    X : light curve or collection of light curves
        Searched stars.
    y : array-like or DataFrame
        For each star its true periods in days or its ephemerides: one, several, or NaN for none.
        Or the table of `inject_transits` and `inject_eclipses`.
    tolerance : float, default=0.01
        The largest relative error of a period that counts as a match.

    Returns
    -------
    labels : ndarray of bool of shape (n_candidates,)
        True for a planet.
    groups : ndarray of shape (n_candidates,)
        The star of each, for grouped folds: from the column ``star`` of `y`, else the curve's name,
        else its place in `X`.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> X, y = inject_transits(make_light_curves(random_state=0), n_nulls=1, random_state=0)
    >>> labels, groups = label_candidates(planet_finder(n_planets=2).transform(X), y)
    >>> labels
    array([ True, False, False, False])
    """
    params.check("label_candidates", {"tolerance": params.number(0, 1)}, {"tolerance": tolerance})
    curves, _ = as_curves(X)
    truths = zip(true_periods(y, len(curves)), known_transits(y, curves), strict=True)
    labels = [
        matches(found.period, periods, tolerance)
        if found.period > 0
        else any(is_transit_of(found, planet) for planet in planets)
        for curve, (periods, planets) in zip(curves, truths, strict=True)
        for found in curve.candidates
    ]
    stars = np.array(stars_of(y, curves)[: len(curves)])  # one curve may have several rows
    return np.array(labels, dtype=bool), stars.repeat([len(c.candidates) for c in curves])
