"""Removing the trends that the stars of one detector share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.ndimage import median_filter

from .._core.convert import each_curve
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import Points, cadence, drop, finite_points, without
from .._core.stars import star_label
from .._noise.base import UnfittableError
from .._noise.learned import LearnedNoise
from .._utils import params
from .._utils.estimators import note_fit
from .._utils.statistics import median, robust_std
from .._utils.typing import Floats
from .._utils.warnings import warn
from ._base import Correction, Series
from ._cadences import dates, matched
from ._components import Components
from ._waves import with_waves

_STARS_A_COMPONENT = 3
_MIN_POINTS = 30
_ROUNDS = 4
_LONGEST_DIP = 0.5  # days
_STRAY = 4.0  # standard deviations


class CommonTrends(Correction):
    """Remove the trends that `fit` has learned from many stars on one time grid.

    They are principal components in which quiet stars count most. `transform` works on any star of
    that grid. It fits them under a model of the star's own variability, without its masked points,
    flares and dips, divides them out and adds them to the trend. A point at a cadence that none of
    the stars in `fit` had becomes NaN.

    Parameters
    ----------
    n_components : int, default=4
        The number of trends. `fit` needs three times as many stars, and is better with hundreds.
    batch_size : int, default=500
        The stars that `fit` holds at once. Give it a generator to keep no others in memory.
    {n_jobs}

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_cadences)
        The trends, strongest first, each of unit length.
    time_ : ndarray of shape (n_cadences,)
        Their times: Julian dates, or days on the curves' axis if its origin is unknown.

    Examples
    --------
    >>> import numpy as np
    >>> rng, time = np.random.default_rng(0), np.arange(0, 10, 0.02)
    >>> stars = [(time, rng.normal(1 + size * (time % 2.5), 1e-4)) for size in np.arange(30) / 1e4]
    >>> float(CommonTrends(1).fit(stars[:-1]).transform(stars[-1]).flux.std().round(4))
    0.0001
    """

    _learned = ("components_", "time_")
    _rules: ClassVar[dict[str, params.Rule]] = {
        "n_components": params.integer(),
        "batch_size": params.integer(10),
    }

    def __init__(
        self, n_components: int = 4, *, batch_size: int = 500, n_jobs: int | None = None
    ) -> None:
        self.n_components = n_components
        self.batch_size = batch_size
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the trends.

        Parameters
        ----------
        X : collection or generator of light curves
            The stars of one detector and sector. Each may lack some cadences.
        y : object, optional
            Not used.

        Returns
        -------
        self
            The estimator.
        """
        self._check_params()
        self._learn(each_curve(X))
        note_fit(self)
        return self

    def _learn(self, curves: Iterable[LightCurve]) -> None:
        components = Components(self.n_components)
        for index, curve in enumerate(curves):
            if len((points := finite_points(curve)).time) < _MIN_POINTS:
                continue
            try:
                series = Series.of(curve, points)
                if np.count_nonzero(usable := series.weight > 0) >= _MIN_POINTS:
                    components.add(dates(curve, points)[usable], series.values[usable])
            except ValueError as error:
                raise ValueError(f"{star_label(curve, index)}: {error}") from None
            if components.stars % self.batch_size == 0:
                components.flush()
        if components.stars < _STARS_A_COMPONENT * self.n_components:
            raise ValueError(
                f"CommonTrends needs at least {_STARS_A_COMPONENT * self.n_components} stars"
                f" with data for"
                f" {self.n_components} components; got {components.stars}."
            )
        components.flush()
        rows = components.rows[: self.n_components]
        rows = rows * np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)])[:, None]
        self.components_ = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
        self.time_ = components.grid

    def _effect(self, curve: LightCurve, points: Points, series: Series) -> Floats:
        index, same, _ = matched(self.time_, dates(curve, points))
        if not same.all():
            warn(
                "no cadence",
                f"{np.count_nonzero(~same)} points are at cadences without a trend, and are now"
                f" NaN.",
            )
        trends, usable = self.components_[:, index], same & (series.weight > 0)
        if np.count_nonzero(usable) < _MIN_POINTS:
            warn("not corrected", "not corrected: it has too few unmasked points.")
            return np.zeros(len(same))
        left_out = points.spread(1.0 * usable, len(curve)) != 1
        effect = (
            _factors(without(curve, left_out), series.values[usable], trends[:, usable]) @ trends
        )
        return np.where(same, effect - median(effect[usable]), np.nan)


def _factors(curve: LightCurve, values: Floats, trends: Floats) -> Floats:
    """Generalised least squares and the noise, in turn. Plain least squares would eat the star."""
    points = finite_points(curve)
    count, kept = len(trends), np.ones(len(values), dtype=bool)
    # Deep transits and flares must not steer the first fit.
    smooth = median_filter(
        values, min(int(_LONGEST_DIP / cadence(points.time)), len(values)) | 1, mode="nearest"
    )
    limit = 2 * _STRAY * (robust_std(values - smooth) or np.inf)
    tame = smooth + np.clip(values - smooth, -limit, limit)
    trends = with_waves(points.time, tame, np.vstack([trends, np.ones(len(values))]))
    factors = np.linalg.lstsq(trends.T, tame, rcond=1e-9)[0]
    for done in range(_ROUNDS):
        rest = values - factors @ trends
        if not robust_std(rest) > 0:
            break
        own = Photometry.of(drop(curve, points, ~kept), points.time[0])
        try:
            noise = LearnedNoise(replace(own, dimming=-rest[kept]), _LONGEST_DIP)
        except UnfittableError:
            break
        if done == 0:
            score = (rest + noise.variability) * np.sqrt(own.weight)
            kept = np.abs(score) < _STRAY * (robust_std(score) or np.inf)
            continue
        rows = trends[:, kept]
        gram = noise.products(np.arange(rows.shape[1]), rows)
        along = rows @ noise.weighted_residuals(noise.known)
        factors -= np.linalg.lstsq(gram, along, rcond=1e-12)[0]
    return factors[:count]
