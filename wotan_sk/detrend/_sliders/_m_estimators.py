"""Sliders after the robust estimators of statsmodels."""

import math
from typing import Any, ClassVar

import numpy as np

from ..._core.windows import Windows
from ..._utils import params
from ..._utils.statistics import MAD_TO_SIGMA, median
from ..._utils.typing import Days, Floats
from ._base import Slider

# Values that `MEstimator` holds at once; few enough to stay in the processor's cache.
_BATCH = 50_000


def _three_rising(value: Any) -> bool:
    return (
        isinstance(value, tuple | list | np.ndarray)
        and np.shape(value) == (3,)
        and all(map(params.POSITIVE.accepts, value))
        and value[0] <= value[1] < value[2]
    )


class Huber(Slider):
    """Huber's (1964) joint estimate of location and scale, "proposal 2", in a sliding window.

    It follows ``statsmodels.robust.scale.Huber``. A window that does not converge gets its median.

    Parameters
    ----------
    {window_length}
    c : float, default=1.5
        Values are clipped at this many standard deviations.
    tol : float, default=1e-6
        Iterate until location and scale change by less than this share of the scale.
    max_iter : int, default=1000
        The most steps for one window.
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(Huber().transform((time, flux)).trend[2].round(3))
    1.114
    """

    c: float
    tol: float
    max_iter: int

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 1.5,
        tol: float = 1e-6,
        max_iter: int = 1000,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.tol = tol
        self.max_iter = max_iter
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        from ..._kernels.joint_scale import huber_locations

        c = float(self.c)
        inside = math.erf(c / math.sqrt(2))
        gamma = inside + c**2 * (1 - inside) - c * math.sqrt(2 / math.pi) * math.exp(-(c**2) / 2)
        return windows.refine(huber_locations, c, gamma, float(self.tol), int(self.max_iter))


class HuberPsi(Slider):
    """One Newton step from the median for Huber's (1964) psi function, in a sliding window.

    Parameters
    ----------
    {window_length}
    c : float, default=1.28
        Values are clipped at this many MADs (raw median absolute deviations).
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(HuberPsi().transform((time, flux)).trend[2].round(3))
    1.05
    """

    c: float

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 1.28,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        from ..._kernels.reweighting import huber_steps

        return windows.refine(huber_steps, float(self.c))


class _Rescaled(Slider):
    """A compiled ``statsmodels.RLM`` on a constant."""

    _docs: ClassVar[dict[str, str]] = {
        "tol": """float, optional
            Iterate until a step is below this share of the scale; 1e-6 gives the converged
            estimate. The default stops where ``statsmodels.RLM``, and so wotan, does on normalised
            flux. That is often after a step or two, which is faster but lets deep transits pull the
            trend further.""",
        "max_iter": """int, default=50
            The most steps for one window.""",
    }

    tol: float | None
    max_iter: int
    _rules: ClassVar[dict[str, params.Rule]] = {"tol": params.NONE | params.POSITIVE}

    def _rescaled(self, windows: Windows, norm: tuple[float, ...]) -> Floats:
        from ..._kernels.joint_scale import rescaled_locations

        # RLM's stopping rule depends on the unit of the flux, so fix that unit.
        level = median(np.abs(windows.flux))
        tol = float(self.tol or 0.0)
        return windows.run(rescaled_locations, norm, level, tol, int(self.max_iter))


class Hampel(_Rescaled):
    """Hampel's (1974) three-part redescending location in a sliding window.

    As in ``statsmodels.RLM`` on a constant, it is reweighted from the mean, and the scale is
    measured anew in each step.

    Parameters
    ----------
    {window_length}
    c : tuple of three floats, default=(1.7, 3.4, 8.5)
        The standard deviations at which a point's pull stops growing, starts to fall, and is zero.
    {tol}
    {max_iter}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(Hampel().transform((time, flux)).trend[2].round(3))
    1.012
    """

    c: tuple[float, float, float]
    _rules: ClassVar[dict[str, params.Rule]] = {
        "c": params.Rule("three numbers with 0 < first <= second < third", _three_rising)
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: tuple[float, float, float] = (1.7, 3.4, 8.5),
        tol: float | None = None,
        max_iter: int = 50,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.tol = tol
        self.max_iter = max_iter
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        return self._rescaled(windows, tuple(map(float, self.c)))


class Ramsay(_Rescaled):
    """Ramsay's (1977) location in a sliding window.

    Like `Hampel`, with the weight exp(-c * abs(z)) at z standard deviations.

    Parameters
    ----------
    {window_length}
    c : float, default=0.3
        The rate at which the weights fall.
    {tol}
    {max_iter}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(Ramsay().transform((time, flux)).trend[2].round(3))
    1.02
    """

    c: float

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 0.3,
        tol: float | None = None,
        max_iter: int = 50,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.tol = tol
        self.max_iter = max_iter
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        return self._rescaled(windows, (float(self.c), 0.0, 0.0))


class MEstimator(Slider):
    """A sliding location for any robust norm of statsmodels.

    As in ``statsmodels.RLM`` on a constant, it is reweighted from the mean, and the scale is
    measured anew in each step. The norm runs in Python, so this is the slowest slider.

    Parameters
    ----------
    {window_length}
    norm : statsmodels.robust.norms.RobustNorm, optional
        Its ``weights(z)`` receives residuals in standard deviations. Default: ``HuberT()``.
    {tol}
    {max_iter}
    {edge}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> time, flux = [0.0, 0.05, 0.1, 0.15, 0.2], [1.0, 1.1, 0.9, 1.05, 3.0]
    >>> float(MEstimator().transform((time, flux)).trend[2].round(3))
    1.05
    """

    norm: Any
    tol: float
    max_iter: int
    _rules: ClassVar[dict[str, params.Rule]] = {
        "norm": params.NONE | params.having("weights", called="a statsmodels norm, like HuberT()")
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        norm: Any = None,
        tol: float = 1e-6,
        max_iter: int = 1000,
        edge: str = "shrink",
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.norm = norm
        self.tol = tol
        self.max_iter = max_iter
        self.edge = edge
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _locate(self, windows: Windows) -> Floats:
        sizes = windows.hi - windows.lo
        result = np.full(len(sizes), np.nan)
        for size in np.unique(sizes[sizes > 1]):
            alike = np.flatnonzero(sizes == size)
            for batch in np.array_split(alike, min(len(alike), 1 + len(alike) * size // _BATCH)):
                values = windows.flux[windows.lo[batch, None] + np.arange(size)]
                result[batch] = self._row_locations(values)
        return result

    def _row_locations(self, values: Floats) -> Floats:
        from statsmodels.robust.norms import HuberT

        norm = HuberT() if self.norm is None else self.norm
        location = values.mean(axis=1)
        rows, step = np.arange(len(values)), np.full(len(values), np.inf)
        middle = [(values.shape[1] - 1) // 2, values.shape[1] // 2]
        for _ in range(self.max_iter):
            offsets = values[rows] - location[rows, None]
            distances = np.sort(np.abs(offsets), axis=1)
            scale = MAD_TO_SIGMA * distances[:, middle].mean(axis=1)
            # Where most values are equal, the scale shrinks toward zero without end.
            moving = (scale > 1e-30 * distances[:, -1]) & (np.abs(step) > self.tol * scale)
            if not moving.any():
                break
            rows, offsets = rows[moving], offsets[moving]
            weights = norm.weights((offsets / scale[moving, None]).ravel()).reshape(offsets.shape)
            total = weights.sum(axis=1)
            step = (weights * offsets).sum(axis=1) / np.where(total > 0, total, np.inf)
            location[rows] += step
        return location
