"""The transit search."""

from functools import partial
from typing import ClassVar

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._noise.base import WhiteNoise
from .._noise.learned import LearnedNoise
from .._noise.pulsation import without_pulsation
from .._utils import params
from .._utils.typing import Days
from ._engines import ENGINES
from ._finding import Finding, comb_look, deep_look, full_search
from ._grid import Grid
from ._periodic import PeriodSearch


class TransitSearch(PeriodSearch):
    """Search each star for periodic transits.

    The star's ``meta["radius"]`` and ``meta["mass"]``, where present, narrow the trial durations.
    `transform` gives the curves with their `candidates`, in the order in which they were found.

    Parameters
    ----------
    engine : {"fast", "tls", "bls"}, default="fast"
        Our matched filter with fast folding; transitleastsquares; or astropy's box least squares.
        Each has its own scale of SDE.
    {period_min}
    {period_max}
    {n_planets}
    noise : {"white", "gp"}, default="white"
        "white" expects flattened flux. "gp", for the fast engine, takes the flux as it is: it
        learns the star's variability as a Gaussian process, sets flares aside, and returns the
        curve flattened by that process.
    {max_fap}
    {threshold}
    {oversampling}
    {skip_masked}
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> star = make_light_curves(activity="young", random_state=0)
    >>> X, y = inject_transits(star, period=3.3, snr=30, random_state=0)
    >>> TransitSearch(noise="gp").predict(X).round(2)
    array([3.3])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "engine": params.choice(*ENGINES),
        "noise": params.choice("white", "gp"),
    }

    def __init__(
        self,
        engine: str = "fast",
        period_min: Days = 0.5,
        period_max: Days = None,
        n_planets: int | str = 1,
        *,
        noise: str = "white",
        max_fap: float = 0.01,
        threshold: float | None = None,
        oversampling: float = 3,
        skip_masked: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.engine = engine
        self.period_min = period_min
        self.period_max = period_max
        self.n_planets = n_planets
        self.noise = noise
        self.max_fap = max_fap
        self.threshold = threshold
        self.oversampling = oversampling
        self.skip_masked = skip_masked
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        super()._check_params()
        if self.noise == "gp" and self.engine != "fast":
            raise ValueError(
                f"TransitSearch: noise='gp' needs engine='fast'; got engine={self.engine!r}. For"
                " that engine, put a detrender before the search and use noise='white'."
            )

    @property
    def _gives_fap(self) -> bool:
        return self.engine == "fast"

    def _prepared(self, curve: LightCurve) -> LightCurve:
        return without_pulsation(curve) if self.noise == "gp" else curve

    def _find(self, curve: LightCurve, points: Photometry, grid: Grid) -> Finding | None:
        engine = ENGINES[self.engine]
        if self.noise == "white":
            return full_search(WhiteNoise(points), engine, grid)
        learn = partial(LearnedNoise, points, grid.longest)
        if (first := deep_look(points, learn, grid)) is None:
            noise = learn()
            if (first := comb_look(noise, grid)) is None:
                return full_search(noise, engine, grid)
        return full_search(first.model.noise, engine, grid, first)
