"""Which planets a pipeline would have found."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._core.convert import as_curve
from .._core.star import planet_orbit
from .._core.stars import map_stars
from .._utils import params
from .._utils.pickles import defaults_of
from .._utils.random import as_generator
from .._utils.typing import Floats
from ..metrics import Judge
from ._detection import DetectionCurve
from ._each_star import PROGRESS, for_each, labelled
from ._pipeline import MAX_FAP, PIPELINE, with_search
from ._ranges import Ranges
from ._sensitivity import IMPACTS, Dips, Prospects, Sensitivity
from ._trials import Experiment, Trials

_A_TASK = 25  # injections at most, so that one star with many of them can use several workers
_SIZE_STEP = 0.08  # in the logarithm of the size, across which the chance rises by a fifth at most
_IN_A_CELL = 16  # periods over which a cell is averaged, for each step between those that are kept


class Completeness(BaseEstimator):
    """The chance that a pipeline reports a transiting planet, by its star, period and radius.

    `fit` cuts each star's own planets out, injects others into the raw flux one at a time, and runs
    the whole pipeline on each. It fits one smooth curve to them all: the chance of detection
    against the SNR that a planet should have under its star's own noise and gaps, and the number of
    its transits (after Christiansen et al. 2020, AJ 160, 159). So it serves for other stars of the
    same kind too.

    Parameters
    ----------
    pipeline : estimator
        All that the survey does to a star, with any vetting. It is used as it is, so a step that
        learns must be fitted. One that ends in no search is followed by ``TransitSearch()``.
    period : pair of floats or Quantities, default=(1, 20)
        Days, drawn log-uniformly. Epochs are uniform whatever the gaps, and so are the impact
        parameters, from 0 to 1.
    planet_radius : pair of floats or Quantities, default=(1, 16)
        Earth radii, drawn log-uniformly. Each star needs ``meta["radius"]``.
    n_injections : int, default=20
        Planets for each star.
    radius_ratio : pair of floats, optional
        Count planets by their radius over the star's, in place of `planet_radius`. All radii that
        the methods and `occurrence` take are then such ratios. A star without a radius is allowed,
        with a warning that its planets orbit as the Sun's would.
    tolerance : float, default=0.01
        The share by which a reported period may be off.
    max_fap : float, default=0.01
        The false-alarm probability up to which a candidate counts, unless vetting rejects it. That
        is the metric "detection" of `TransitRecoveryScorer`.
    random_state : int, Generator or RandomState, optional
        The seed. A star gets the same planets wherever it stands in the list.
    n_jobs : int, optional
        Worker processes, or workers of the active joblib backend. -1 means all.
    progress : bool or callable, default=False
        Whether to draw a progress bar. A function is called with the number of tasks that have
        ended and their total, which is None for a generator of stars.

    Attributes
    ----------
    injections_ : pandas.DataFrame
        A row an injection. It has the truth as `inject_transits` gives it, and then
        ``expected_snr`` under the star's own noise, ``n_covered`` transits, ``redness`` (that noise
        over the white noise), ``leftover`` (the scatter that the pipeline leaves, over that noise),
        whether the period lies in the range that was ``searched``, and whether the planet was
        ``detected``. A strong planet can be found beyond that range, at a multiple of a period
        within it. The rest describes the candidate, as in `TransitRecoveryScorer.per_star`.
    stars_ : list
        The name of each star, or else its place in the list.

    Examples
    --------
    >>> from wotan_sk.datasets import make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> *stars, other = make_light_curves(4, span=15, random_state=0)
    >>> ranges = {"period": (1, 4), "planet_radius": (0.5, 10)}
    >>> fitted = Completeness(planet_finder(), n_injections=8, random_state=0, **ranges).fit(stars)
    >>> fitted.probability(other, period=3, planet_radius=[0.5, 10]).round()
    array([0., 1.])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "pipeline": PIPELINE,
        "n_injections": params.integer(),
        "tolerance": params.number(0, 1),
        "max_fap": params.number(0, 1, closed="high"),
        "n_jobs": params.N_JOBS,
        "progress": PROGRESS,
    }

    def __init__(
        self,
        pipeline: Any,
        period: Any = (1, 20),
        planet_radius: Any = (1, 16),
        n_injections: int = 20,
        *,
        radius_ratio: Any = None,
        tolerance: float = 0.01,
        max_fap: float = MAX_FAP,
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: Any = False,
    ) -> None:
        self.pipeline = pipeline
        self.period = period
        self.planet_radius = planet_radius
        self.n_injections = n_injections
        self.radius_ratio = radius_ratio
        self.tolerance = tolerance
        self.max_fap = max_fap
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(defaults_of(type(self)) | state)

    def fit(self, stars: Any, y: Any = None) -> Self:
        """Inject planets into some stars, search for them, and fit the chance of detection.

        Parameters
        ----------
        stars : light curve or collection of light curves
            The stars, as the pipeline takes them. Of a generator, only a few are held at a time.
            The transits of the planets in ``meta["planets"]`` are cut out, as are those that the
            pipeline reports.
        y : object, optional
            Not used.

        Returns
        -------
        self
            The estimator.
        """
        experiment, count = self._experiment(), self.n_injections
        batches = [range(at, min(at + _A_TASK, count)) for at in range(0, count, _A_TASK)]
        done = self._trials(experiment, stars, batches)
        return self._learn(experiment, done, [one.star for one in done[:: len(batches)]])

    def probability(self, star: Any, period: Any, planet_radius: Any) -> Any:
        """Return the chance that a planet which transits a star is reported.

        It is the mean over epochs and impact parameters. Each call searches the star for planets of
        its own and learns its noise, so ask for many planets at once.

        Parameters
        ----------
        star : light curve
            One star, which `fit` need not have seen.
        period : float, array-like or Quantity
            Days.
        planet_radius : float, array-like or Quantity
            Earth radii. It is broadcast against `period`.

        Returns
        -------
        float or ndarray
            From 0 to 1.
        """
        check_is_fitted(self)
        curve, ranges = as_curve(star), self._fitted.ranges
        periods, sizes = np.broadcast_arrays(
            ranges.within("period", period), ranges.within("size", planet_radius)
        )
        ((_, noise),) = map_stars(self._fitted.noise_of, [curve], 1)
        distinct, rows = np.unique(periods.ravel(), return_inverse=True)
        prospects = Prospects(*(values[rows] for values in noise.of_any_orbit(distinct)))
        dips = Dips.of(ranges.ratios(sizes.reshape(-1, 1), noise.size[0]), IMPACTS)
        return self._curve.chance(dips, prospects).mean(axis=1).reshape(periods.shape)[()]

    def map(
        self, periods: Any = 10, radii: Any = 10, stars: Any = None, geometric: bool = False
    ) -> Any:
        """Return the mean of `probability` over some stars, in cells of period and radius.

        Parameters
        ----------
        periods : array-like, Quantity or int, default=10
            The cells' edges in days, or how many divide the injected range evenly in the logarithm.
            Within a cell, planets are taken to be log-uniform.
        radii : array-like, Quantity or int, default=10
            The same in Earth radii.
        stars : light curve or collection of light curves, optional
            Default: those of `fit`. Each other star costs about two searches.
        geometric : bool, default=False
            Whether to multiply by the chance to transit: the star's radius over the orbit's.

        Returns
        -------
        pandas.DataFrame
            A row a cell, with ``period_low``, ``period_high``, ``planet_radius_low`` and
            ``planet_radius_high`` (or ``radius_ratio_low`` and so on), the ``completeness``, and
            ``geometric``. Its ``error`` is one standard deviation, from the finite number of
            injections. `plot.completeness` draws it.
        """
        import pandas as pd

        check_is_fitted(self)
        params.check("Completeness.map", {"geometric": params.FLAG}, {"geometric": geometric})
        ranges = self._fitted.ranges
        periods, sizes = ranges.edges("period", periods), ranges.edges("size", radii)
        mean, error = self._means(self._sensitivities(stars), periods, sizes, geometric)
        across, up = np.indices(mean.shape).reshape(2, -1)
        columns = {"period_low": periods[across], "period_high": periods[across + 1]}
        columns |= {f"{ranges.size_by}_low": sizes[up], f"{ranges.size_by}_high": sizes[up + 1]}
        values = {"completeness": mean.ravel(), "error": error.ravel(), "geometric": geometric}
        return pd.DataFrame(columns | values)

    def _experiment(self) -> Experiment:
        """Check the parameters, and return them as the settings for each star."""
        params.check("Completeness", self._rules, vars(self))
        return Experiment(
            with_search("Completeness", deepcopy(self.pipeline)),
            Ranges.of(self.period, self.planet_radius, self.radius_ratio),
            Judge(self.tolerance, None, self.max_fap),
            int(as_generator(self.random_state).integers(2**63)),
        )

    def _trials(self, experiment: Experiment, stars: Any, batches: list[range]) -> list[Trials]:
        """Return each batch of injections of each star."""
        each = labelled(stars)
        if isinstance(each, list):  # so that no work is done in vain
            experiment.ranges.check_radii({label: curve for _, label, curve in each})
        tasks = ((label, (curve, name, b)) for name, label, curve in each for b in batches)
        listed = list(tasks) if isinstance(each, list) else tasks
        return for_each(experiment.trials, listed, self.n_jobs, self.progress)

    def _learn(
        self, experiment: Experiment, done: Iterable[Trials], stars: list[Sensitivity]
    ) -> Self:
        """Fit the curve to the injections that have been done in some stars."""
        import pandas as pd

        injections = pd.DataFrame([row for trials in done for row in trials.rows])
        self._curve = DetectionCurve.fit(injections)
        self._fitted, self._stars = experiment, stars
        self.injections_, self.stars_ = injections, [star.name for star in stars]
        return self

    def _sensitivities(self, stars: Any) -> list[Sensitivity]:
        """Return what is kept of each of some stars; for None, of those of `fit`."""
        if stars is None:
            return self._stars
        return [trials.star for trials in self._trials(self._fitted, stars, [range(0)])]

    def _means(
        self,
        stars: list[Sensitivity],
        periods: Floats,
        sizes: Floats,
        geometric: bool,
        least_transits: int = 1,
    ) -> tuple[Floats, Floats]:
        """Return the mean chance in each cell and its error, with periods along the first axis."""
        ranges = self._fitted.ranges
        steps = int(np.ceil(np.log(sizes[1:] / sizes[:-1]).max() / _SIZE_STEP))
        inner, across = _inside(sizes, steps).ravel(), _shares_of_nodes(ranges.nodes, periods)
        total: Any = 0.0
        for star in stars:
            prospects = Prospects(*(values[:, None] for values in star.prospects))
            counted = prospects.n_covered >= least_transits
            shares = across / (
                planet_orbit(ranges.nodes, star.radius, star.mass) if geometric else 1
            )

            def in_cells(chance: Floats, shares: Floats = shares, counted: Any = counted) -> Floats:
                each = (chance * counted).reshape(len(chance), len(sizes) - 1, -1).mean(axis=2)
                return shares @ each

            dips = Dips.of(ranges.ratios(inner[:, None], star.radius), IMPACTS)
            total += self._curve.with_errors(dips, prospects, in_cells) / len(stars)
        return total[0], np.linalg.norm(total[1:], axis=0)


def _inside(edges: Floats, count: int) -> Floats:
    """Return a row of `count` values for each cell, which are even in the logarithm."""
    return edges[:-1, None] * (edges[1:] / edges[:-1])[:, None] ** (
        (np.arange(count) + 0.5) / count
    )


def _shares_of_nodes(nodes: Floats, edges: Floats) -> Floats:
    """Return each node's weight in the mean over each cell, for values that are linear between."""
    places = np.arange(len(nodes))
    inner = np.interp(np.log(_inside(edges, _IN_A_CELL * len(nodes))), np.log(nodes), places)
    return np.maximum(1 - np.abs(inner[:, :, None] - places), 0).mean(axis=1)
