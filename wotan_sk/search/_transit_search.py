"""The transit search."""

from typing import ClassVar

from .. import _params
from .._ephemeris import stellar_parameters
from .._light_curve import LightCurve
from .._typing import Days
from ._base import Finding, PeriodSearch
from ._fast import fast_search
from ._grid import Grid
from ._peers import bls_search, tls_search
from ._sample import Sample
from ._variable import find_in_variability


class TransitSearch(PeriodSearch):
    """Search each star for periodic transits.

    The star's ``meta["radius"]`` and ``meta["mass"]``, where present, narrow the trial durations.
    `transform` gives the curves with their `candidates`, in the order in which they were found.

    Parameters
    ----------
    engine : {"fast", "tls", "bls"}, default="fast"
        Our matched filter with fast folding; transitleastsquares; or astropy's box least squares.
        Each has its own scale of SDE.
    period_min : float or Quantity, default=0.5
        Days.
    period_max : float or Quantity, optional
        Days. Default: half the span of the data.
    n_planets : int, default=1
        How many signals to find, by removing each one's transits and searching again.
    noise : {"white", "gp"}, default="white"
        "white" expects flattened flux. "gp", for the fast engine, takes the flux as it is: it
        learns the star's variability as a Gaussian process, sets flares aside, and returns the
        curve flattened by that process.
    threshold : float, optional
        The least SDE of a candidate. By default the strongest signal is kept however weak.
    oversampling : float, default=3
        Trial periods for each transit duration by which the last transit drifts.
    skip_masked : bool, default=False
        Leave masked points out, to look for planets other than the known ones.
    n_jobs : int, optional
        Workers over stars. -1 means all cores.

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> star = make_light_curves(activity="young", random_state=0)
    >>> X, y = inject_transits(star, period=3.3, snr=30, random_state=0)
    >>> TransitSearch(noise="gp").predict(X).round(2)
    array([3.3])
    """

    _rules: ClassVar[dict[str, _params.Rule]] = {
        "engine": _params.choice("fast", "tls", "bls"),
        "noise": _params.choice("white", "gp"),
    }

    def __init__(
        self,
        engine: str = "fast",
        period_min: Days = 0.5,
        period_max: Days = None,
        n_planets: int = 1,
        *,
        noise: str = "white",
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

    def _find(self, curve: LightCurve, sample: Sample, grid: Grid) -> Finding:
        if self.noise == "gp":
            return find_in_variability(sample, grid)
        dips = sample.white()
        if self.engine == "fast":
            detection = fast_search(lambda duration: dips, grid)
        elif self.engine == "tls":
            detection = tls_search(sample, grid, stellar_parameters(curve), self.oversampling)
        else:
            detection = bls_search(sample, grid)
        return Finding(detection, dips, lambda curve, orbits: curve, final=self.engine == "tls")
