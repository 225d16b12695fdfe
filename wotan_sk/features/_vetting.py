"""The figures of the vetting tests and of the fit."""

from typing import Any, ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import finite_points
from .._transit.draws import FIELDS
from .._utils import params
from .._utils.typing import Floats
from ..vetting import TEST_NAMES, vetted
from ._base import RowTransformer

_FROM_SOLUTION = tuple(name + end for name in FIELDS if name != "t0" for end in ("", "_err"))
_LEAST_FAP = 1e-30  # classifiers work in single precision
# A trained model needs the same columns in every release, so each new test is listed here.
_ON_REQUEST = ("recovery", "period_fraction")


class VettingFeatures(RowTransformer):
    """Give each candidate as a row of its vetting tests and its fitted solution.

    The columns are ``has_signal``; each of `Candidate.tests` as ``test_*``, with the false-alarm
    probability as ``test_log_fap`` (base 10); and the fields of `Solution` but the epoch, each with
    its ``*_err``. The verdict itself is left out. A star that has not been vetted is vetted here.

    Parameters
    ----------
    {rows}
    all_tests : bool, default=False
        Also give the tests "recovery" and "period_fraction", and any that later releases add.
        Without them, the columns are the same in every release.
    fill_value : float, default=0.0
        Stands for each figure that a star does not have. NaN suits classifiers that accept it.
    {n_jobs}

    Examples
    --------
    >>> from wotan_sk.datasets import inject_transits, make_light_curves
    >>> from wotan_sk.recipes import planet_finder
    >>> X, y = inject_transits(make_light_curves(random_state=0), period=3, random_state=0)
    >>> step = VettingFeatures().set_output(transform="pandas")
    >>> step.transform(planet_finder().transform(X))[["has_signal", "period"]].round(2)
       has_signal  period
    0         1.0     3.0
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"all_tests": params.FLAG}
    ephemeris = "candidate"

    def __init__(
        self,
        *,
        rows: str = "stars",
        all_tests: bool = False,
        fill_value: float = 0.0,
        n_jobs: int | None = None,
    ) -> None:
        self.rows = rows
        self.all_tests = all_tests
        self.fill_value = fill_value
        self.n_jobs = n_jobs

    def _tests(self) -> list[str]:
        return [name for name in TEST_NAMES if self.all_tests or name not in _ON_REQUEST]

    def _names(self) -> list[str]:
        tests = ["test_log_fap" if name == "fap" else f"test_{name}" for name in self._tests()]
        return ["has_signal", *tests, *_FROM_SOLUTION]

    def _prepared(self, curve: LightCurve) -> LightCurve:
        return vetted(curve) if len(finite_points(curve).time) >= 3 else curve

    def _row(self, curve: LightCurve, photometry: Photometry, planet: Any) -> Floats:
        if planet is None:
            return np.array([0.0, *[np.nan] * (len(self._tests()) + len(_FROM_SOLUTION))])
        tests = planet.tests | {"fap": np.log10(np.maximum(planet.tests["fap"], _LEAST_FAP))}
        fitted = (getattr(planet.solution, name, np.nan) for name in _FROM_SOLUTION)
        return np.array([1.0, *(tests.get(name, np.nan) for name in self._tests()), *fitted])
