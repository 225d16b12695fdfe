"""Scaling to a median of one."""

from .._core.light_curve import LightCurve
from .._core.sampling import Points, is_positive
from .._core.star import meta_number
from .._utils.statistics import median
from ..base import CurveStep


class Normalize(CurveStep):
    """Divide flux and errors by the median of the unmasked flux.

    The median goes to ``meta["flux_scale"]``, or into the trend if the curve has one, so that
    `inverse_transform` can undo the step.

    Parameters
    ----------
    {n_jobs}

    Examples
    --------
    >>> Normalize().transform(([0, 1, 2], [200, 198, 202])).flux
    array([1.  , 0.99, 1.01])
    """

    def __init__(self, *, n_jobs: int | None = None) -> None:
        self.n_jobs = n_jobs

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        flux = points.flux
        if points.mask is not None and not points.mask.all():
            flux = flux[~points.mask]
        if not is_positive(flux) or curve.meta.get("trend_mode") == "subtract":
            raise ValueError(
                "The flux is centred on zero or negative, so it cannot be normalised. Add the"
                " star's mean flux back, or detrend it with mode='subtract'."
            )
        level = median(flux)
        scaled = _scaled(curve, level)
        if curve.trend is not None:
            return scaled._evolve(trend=curve.trend * level)
        return scaled.with_meta(flux_scale=level * (meta_number(curve, "flux_scale", "") or 1.0))

    def _undo(self, curve: LightCurve) -> LightCurve:
        if curve.trend is not None:
            return curve
        meta = dict(curve.meta)
        return _scaled(curve, 1 / meta.pop("flux_scale", 1.0))._evolve(_meta=meta)


def _scaled(curve: LightCurve, level: float) -> LightCurve:
    errors = None if curve.flux_err is None else curve.flux_err / level
    return curve._evolve(flux=curve.flux / level, flux_err=errors)
