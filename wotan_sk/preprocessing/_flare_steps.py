"""The steps that list a star's flares, and clip or mask them."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import Points, cadence, is_positive, without
from .._utils import params
from .._utils.blas import one_blas_thread
from .._utils.typing import Bools, Days, Floats
from .._utils.units import to_days
from ..base import CurveStep
from ._flares import find_flares


class FlareStep(CurveStep):
    """Finds the flares and lists them in ``meta``; a subclass says what becomes of their points."""

    _blas_threads = one_blas_thread
    _rules: ClassVar[dict[str, params.Rule]] = {
        "high": params.number(1),
        "longest_transit": params.days(),
    }
    _docs: ClassVar[dict[str, str]] = {
        "high": """float, default=4.5
            The standard deviations by which a flare as a whole must stand above the star. Noise
            alone seldom passes the default.""",
        "longest_transit": """float or Quantity, default=0.5
            The days that a transit may last. The shoulders of a longer, shallow one can pass for
            flares, so raise it for evolved stars. Large flares are then measured less well.""",
    }

    def __init__(
        self, high: float = 4.5, *, longest_transit: Days = 0.5, n_jobs: int | None = None
    ) -> None:
        self.high = high
        self.longest_transit = longest_transit
        self.n_jobs = n_jobs

    def _treat(self, curve: LightCurve, in_flare: Bools) -> LightCurve:
        raise NotImplementedError

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        judged = slice(None) if points.mask is None else ~points.mask
        time, flux = points.time[judged], points.flux[judged]
        in_flare = np.zeros(len(curve), dtype=bool)
        # The flares that an earlier step has clipped or masked cannot be found again.
        listed = (one for one in np.ravel(curve.meta.get("flares", ())) if isinstance(one, Mapping))
        flares = [flare for flare in listed if "peak" in flare and flare["peak"] not in time]
        if len(time) > 1 and time[-1] > time[0]:
            errors = None if points.flux_err is None else points.flux_err[judged]
            own = LightCurve(time - time[0], flux, errors)
            spans, quiet = find_flares(own, self.high, to_days(self.longest_transit))
            is_relative = is_positive(flux) and curve.meta.get("trend_mode") != "subtract"
            excess = (flux - quiet) / (quiet if is_relative else 1.0)
            where = np.arange(len(curve))[points.where][judged]
            for span in spans:
                in_flare[where[span]] = True
                flares.append(_described(time, excess, span))
        flares.sort(key=lambda flare: flare["peak"])
        return self._treat(curve.with_meta(flares=flares), in_flare)


def _described(time: Floats, excess: Floats, span: slice) -> dict[str, float]:
    """Return the entry of ``meta["flares"]`` for the points `span`."""
    own, peak = time[span], span.start + int(excess[span].argmax())
    step = cadence(time[max(span.start - 5, 0) : span.stop + 5])
    padded = np.concatenate(([own[0] - step], own, [own[-1] + step]))
    return {
        "start": float(own[0]),
        "peak": float(time[peak]),
        "end": float(own[-1]),
        "amplitude": float(excess[peak]),
        "equivalent_duration": float(excess[span] @ (padded[2:] - padded[:-2])) / 2,
    }


class FlareClip(FlareStep):
    """Turn flares into NaN, from their rise to the end of their decay.

    The flux may be flattened or not: flares are measured against the variability that
    `WienerFilter` would find, so fast rotation neither hides flares nor passes for them. Masked
    points are neither counted nor clipped.

    ``meta["flares"]`` gets a dict for each flare, which ``pandas.DataFrame`` makes a table of:

    - "start", "peak" and "end": the times of its first, highest and last point, in days. A lone
      high point counts too, since a whole flare may fall into one long exposure.
    - "amplitude": its height as a share of the star's flux.
    - "equivalent_duration": the days in which the quiet star gives as much light (Gershberg 1972).

    For flux that is centred on zero, the last two are in the unit of the flux in place of a share.
    The flares that an earlier step has clipped or masked stay in the list.

    Parameters
    ----------
    {high}
    {longest_transit}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 10, 0.005)
    >>> flux = np.random.default_rng(0).normal(1 + 0.02 * np.sin(9 * time), 1e-3)
    >>> flux[800:] += 0.03 * np.exp(-(time[800:] - 4) / 0.02)
    >>> clipped = FlareClip().transform((time, flux))
    >>> [(flare["peak"], round(flare["amplitude"], 2)) for flare in clipped.meta["flares"]]
    [(4.0, 0.03)]
    """

    def _treat(self, curve: LightCurve, in_flare: Bools) -> LightCurve:
        return without(curve, in_flare)


class FlareMask(FlareStep):
    """Add flares to the `mask`, so that any detrender steps over them and keeps their energy.

    It finds the flares, and lists them in ``meta["flares"]``, as `FlareClip` does.

    Parameters
    ----------
    {high}
    {longest_transit}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 10, 0.005)
    >>> flux = np.random.default_rng(0).normal(1 + 0.02 * np.sin(9 * time), 1e-3)
    >>> flux[800:] += 0.03 * np.exp(-(time[800:] - 4) / 0.02)
    >>> FlareMask().transform((time, flux)).mask[[700, 800, 810, 900]]
    array([False,  True,  True, False])
    """

    def _treat(self, curve: LightCurve, in_flare: Bools) -> LightCurve:
        return curve._evolve(mask=in_flare if curve.mask is None else in_flare | curve.mask)
