"""The arguments of wotan's functions, turned into those of our steps."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import detrend
from .._core import star
from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.sampling import finite_points, is_positive
from .._core.windows import Windows
from .._utils import params
from .._utils.statistics import MAD_TO_SIGMA
from .._utils.typing import Bools, Floats
from .._utils.units import in_unit, is_missing, to_days
from .._utils.warnings import emit, gathered, warn

# wotan's method: the class, and the parameter that `cval` sets.
_SLIDERS: dict[str, tuple[Any, str | None]] = {
    "andrewsinewave": (detrend.AndrewsSine, "c"),
    "biweight": (detrend.Biweight, "c"),
    "hampel": (detrend.Hampel, "c"),
    "hampelfilt": (detrend.HampelFilter, "c"),
    "hodges": (detrend.HodgesLehmann, None),
    "huber": (detrend.Huber, "c"),
    "huber_psi": (detrend.HuberPsi, "c"),
    "mean": (detrend.SlidingMean, None),
    "median": (detrend.SlidingMedian, None),
    "ramsay": (detrend.Ramsay, "c"),
    "tau": (detrend.Tau, "c"),
    "trim_mean": (detrend.TrimmedMean, "proportion"),
    "welsch": (detrend.Welsch, "c"),
    "winsorize": (detrend.WinsorizedMean, "proportion"),
}
_METHODS = _SLIDERS | {
    "cofiam": (detrend.Cofiam, None),
    "cosine": (detrend.CosineSum, None),
    "elasticnet": (detrend.BasisRegression, None),
    "gp": (detrend.GaussianProcess, None),
    "hspline": (detrend.HuberSpline, "epsilon"),
    "lasso": (detrend.BasisRegression, None),
    "lowess": (detrend.Lowess, "c"),
    "medfilt": (detrend.MedianFilter, None),
    "pspline": (detrend.PenalizedSpline, None),
    "ridge": (detrend.BasisRegression, None),
    "rspline": (detrend.RobustSpline, None),
    "savgol": (detrend.SavitzkyGolay, "polyorder"),
    "supersmoother": (detrend.SuperSmoother, None),
    "wiener": (detrend.WienerFilter, None),
}
_FLATTEN_RULES = {
    "window_length": params.NONE | params.days(),
    "edge_cutoff": params.days(closed="low"),
    "break_tolerance": params.NONE | params.days(closed="both"),
    "proportiontocut": params.number(0, 0.5),
    "step": params.NONE | params.days(),
}
# wotan's Sun in the IAU's nominal units: 695,508 km, and 1.989e30 kg with CODATA 2010's G.
_SUN_RADIUS, _SUN_MASS = 695_508e3 / star.SOLAR_RADIUS_M, 6.67384e-11 * 1.989e30 / star.SOLAR_GM
_TWO_JUPITERS = 2 * 69_911 / 6_378.1  # mean radii, in Earth radii


def flatten(
    time: Any,
    flux: Any,
    window_length: Any = None,
    edge_cutoff: Any = 0,
    break_tolerance: Any = None,
    cval: Any = None,
    return_trend: bool = False,
    method: str = "biweight",
    kernel: Any = None,
    kernel_size: Any = None,
    kernel_period: Any = None,
    proportiontocut: float = 0.1,
    robust: bool = False,
    max_splines: int = 50,
    stdev_cut: float = 2,
    return_nsplines: bool = False,
    mask: Any = None,
    verbose: bool = False,
    step: Any = None,
) -> Any:
    """Divide a light curve by its trend, as ``wotan.flatten`` does (Hippke et al. 2019).

    Parameters
    ----------
    time : array-like of shape (n_points,)
        Days.
    flux : array-like of shape (n_points,)
        Flux. If it is not positive, only the trend means anything, and a warning says so.
    window_length : float, default=2
        The window in days; for "medfilt" and "savgol", in cadences.
    edge_cutoff : float, default=0
        Days at both ends of each segment that become NaN. For "pspline" and "wiener", and for the
        time-windowed sliders up to half a window.
    break_tolerance : float, optional
        The curve is split at longer gaps (days). Default: half of `window_length`. 0 never splits.
    cval : float or tuple, optional
        The method's own constant; the migration page names it for each.
    return_trend : bool, default=False
        Also return the trend.
    method : str, default="biweight"
        One of wotan's 27 methods, or "wiener" for `WienerFilter`, whose own defaults then hold for
        `window_length` and `break_tolerance`.
    kernel : {"squared_exp", "matern", "periodic", "periodic_auto"}, default="squared_exp"
        The kernel of "gp".
    kernel_size : float, default=1
        Its size, on wotan's scale.
    kernel_period : float, optional
        The period of the kernel "periodic" in days.
    proportiontocut : float, default=0.1
        The share that "trim_mean" and "winsorize" treat on each side.
    robust : bool, default=False
        Refit "gp" and "cosine" without their outliers.
    max_splines : int, default=50
        The number of B-splines in each segment of "pspline".
    stdev_cut : float, default=2
        The outlier limit of "pspline" in standard deviations.
    return_nsplines : bool, default=False
        Also return the degrees of freedom of "pspline" in each segment, rounded up.
    mask : array-like of bool, of shape (n_points,), optional
        True for points to leave out of the fit.
    verbose : bool, default=False
        Has no effect.
    step : float, optional
        Has no effect: the trend is computed at every point.

    Returns
    -------
    flatten_flux : ndarray of shape (n_points,)
        The flux over its trend.
    trend_flux : ndarray of shape (n_points,)
        Only with `return_trend`.
    nsplines : ndarray of shape (n_segments,)
        Only with `return_nsplines`; empty for other methods than "pspline".

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 3, 0.02)
    >>> flat, trend = flatten(time, 5 + time, window_length=0.5, method="lowess", return_trend=True)
    >>> float(flat.max().round(6)), float(trend[0].round(6))
    (1.0, 5.0)
    """
    given = SimpleNamespace(
        window_length=window_length,
        edge_cutoff=edge_cutoff,
        break_tolerance=break_tolerance,
        cval=cval,
        method=method,
        kernel=kernel,
        kernel_size=kernel_size,
        kernel_period=kernel_period,
        proportiontocut=proportiontocut,
        robust=robust,
        max_splines=max_splines,
        stdev_cut=stdev_cut,
        step=step,
    )
    vars(given).update({name: _scalar(value) for name, value in vars(given).items()})
    if not (isinstance(method, str) and method in _METHODS):
        raise ValueError(
            f"Unknown detrending method {method!r}: method must be one of {sorted(_METHODS)}."
        )
    params.check("flatten", _FLATTEN_RULES, vars(given))
    curve = LightCurve(time, flux, mask=None if mask is None else np.asarray(mask, dtype=bool))
    if not np.any(np.isfinite(curve.time) & np.isfinite(curve.flux)):
        raise ValueError("flatten: no point has both a finite time and a finite flux.")
    with gathered() as notes:
        flat = _divided(curve, _detrender(given))
    emit(notes)
    lost = np.isfinite(curve.time + curve.flux) & np.isnan(flat.flux)
    if lost.any() and not notes and not to_days(given.edge_cutoff):
        warn("lone points", f"{lost.sum()} points are too isolated for a trend, and are now NaN.")
    results = [np.array(flat.flux)]  # a curve's own arrays are read-only
    if return_trend:
        results.append(np.array(flat.trend))
    if return_nsplines:
        results.append(np.ceil(flat.meta.get("degrees_of_freedom", [])))
    return results[0] if len(results) == 1 else tuple(results)


def _divided(curve: LightCurve, detrender: detrend.Detrender) -> LightCurve:
    """The flux over its trend, as in wotan also where that makes little sense."""
    points = finite_points(curve)
    fitted = points.flux if points.mask is None else points.flux[~points.mask]
    if len(fitted) == 0 or is_positive(fitted):
        return detrender.transform(curve)
    warn(
        "flux about zero",
        "the flux is centred on zero or negative, so dividing by its trend flips or blows up dips."
        " Subtract the returned trend yourself, or use a class with mode='subtract'.",
    )
    flat = detrender.set_params(mode="subtract").transform(curve)
    trend = np.where(flat.trend == 0, np.nan, flat.trend)
    return flat._evolve(flux=curve.flux / trend, trend=trend)


def _scalar(value: Any) -> Any:
    """The number in an array of no dimension."""
    return value.item() if type(value) is np.ndarray and value.ndim == 0 else value


def _detrender(given: SimpleNamespace) -> detrend.Detrender:
    """The estimator that the arguments of `flatten` describe."""
    kind, constant = _METHODS[given.method]
    window = 2.0 if given.window_length is None else to_days(given.window_length)
    tolerance = window / 2 if given.break_tolerance is None else to_days(given.break_tolerance)
    settings: dict[str, Any] = {"window_length": window, "break_tolerance": tolerance or math.inf}
    if given.method in _SLIDERS:
        settings["edge_cutoff"] = min(to_days(given.edge_cutoff), window / 2)
    if constant == "proportion":
        settings[constant] = given.proportiontocut
    if constant is not None and given.cval is not None:
        settings[constant] = int(given.cval) if constant == "polyorder" else given.cval
    if given.method in ("medfilt", "savgol"):
        del settings["window_length"]
        settings["window_cadences"] = int(window) | 1 if window.is_integer() else window
    return kind(**settings | _own_settings(given))


def _own_settings(given: SimpleNamespace) -> dict[str, Any]:
    """The settings that only one method has."""
    match given.method:
        case "cosine":
            return {"robust": bool(given.robust)}
        case "supersmoother":
            return {"bass": given.cval if given.cval is not None and 0 < given.cval < 10 else None}
        case "pspline":
            cutoff = given.edge_cutoff
            return {"n_splines": given.max_splines, "sigma": given.stdev_cut, "edge_cutoff": cutoff}
        case "ridge" | "lasso" | "elasticnet":
            return {"regressor": _regressor(given.method, 1 if given.cval is None else given.cval)}
        case "wiener":
            unset = (
                key for key in ("window_length", "break_tolerance") if vars(given)[key] is None
            )
            defaults = detrend.WienerFilter().get_params()
            return {"edge_cutoff": given.edge_cutoff} | {key: defaults[key] for key in unset}
        case "gp":
            return _process_settings(given)
    return {}


def _regressor(method: str, penalty: float) -> Any:
    from sklearn.linear_model import ElasticNet, Lasso, Ridge

    if method == "ridge":
        return Ridge(alpha=penalty)
    kind = Lasso if method == "lasso" else ElasticNet
    return kind(alpha=1e-6 * penalty, precompute=True, max_iter=100_000, tol=1e-6)


def _process_settings(given: SimpleNamespace) -> dict[str, Any]:
    rules = {
        "kernel": params.NONE | params.choice("squared_exp", "matern", "periodic", "periodic_auto"),
        "kernel_size": params.NONE | params.days(),
    }
    if given.kernel == "periodic":
        rules["kernel_period"] = params.days()
    params.check("flatten", rules, vars(given))
    kernel = given.kernel or "squared_exp"
    size = 1.0 if given.kernel_size is None else to_days(given.kernel_size)
    settings = {"kernel": kernel, "robust": bool(given.robust)}
    if kernel in ("periodic", "periodic_auto"):
        period = given.kernel_period if kernel == "periodic" else None
        # wotan ignores robust here. Without it this more flexible model would follow transits.
        return settings | {"window_length": size, "period": period, "robust": True, "max_iter": 3}
    # wotan fixes the amplitude and the noise at these values. Real stars are noisier, which drives
    # its fit of the length scale to the lower bound: half of kernel_size, or 500 times for Matern.
    length_scale = size * (500 if kernel == "matern" else 0.5)
    return settings | {"window_length": length_scale, "amplitude": 1.0, "white_noise": 1e-5}


def slide_clip(
    time: Any,
    data: Any,
    window_length: Any,
    low: float = 3,
    high: float = 3,
    method: str | None = None,
    center: str | None = None,
) -> Floats:
    """Turn the points that stand out from their window into NaN, as ``wotan.slide_clip`` does.

    Parameters
    ----------
    time : array-like of shape (n_points,)
        Days.
    data : array-like of shape (n_points,)
        Flux.
    window_length : float
        The window in days.
    low, high : float, default=3
        The limits below and above the centre, in units of the scatter.
    method : {"mad", "std"}, default="mad"
        The scatter: the raw median absolute deviation, or the standard deviation.
    center : {"median", "mean"}, default="median"
        The centre.

    Returns
    -------
    ndarray of shape (n_points,)
        `data`, with NaN for the outliers.

    Examples
    --------
    >>> import numpy as np
    >>> slide_clip(np.arange(7) / 48, [1, 2, 1, 50, 2, 1, 2], window_length=0.5)
    array([ 1.,  2.,  1., nan,  2.,  1.,  2.])
    """
    limit = params.number(closed="both")
    rules = {
        "window_length": params.days(),
        "low": limit,
        "high": limit,
        "method": params.NONE | params.choice("mad", "std"),
        "center": params.NONE | params.choice("median", "mean"),
    }
    window_length, low, high = map(_scalar, (window_length, low, high))
    params.check(
        "slide_clip",
        rules,
        dict(zip(rules, (window_length, low, high, method, center), strict=True)),
    )
    points = finite_points(LightCurve(time, data))
    flux = points.flux
    if len(flux) > 2:
        centre, scatter = _last_windows(points.time, flux, to_days(window_length), method, center)
        with np.errstate(invalid="ignore"):
            outside = (flux - centre > high * scatter) | (centre - flux > low * scatter)
        flux = np.where(outside, np.nan, flux)
    return np.array(points.spread(flux, len(time)))


def _last_windows(
    time: Floats, flux: Floats, length: float, method: str | None, center: str | None
) -> tuple[Floats, Floats]:
    """Centre and scatter of the last window that holds each point, which decides in wotan."""
    time, edges = time - time[0], np.array([0, len(time)])
    # The first and the last point are the middle of no window.
    windows = Windows.over(
        (time, flux, None), edges, time[1:-1], np.array([0, len(time) - 2]), length
    )
    centre = windows.mean() if center == "mean" else windows.median()
    scatter = windows.std() if method == "std" else windows.mad_about(centre)
    # Coarsely rounded flux can have a MAD of zero although it scatters.
    if np.any(tied := scatter == 0):
        scatter[tied] = np.maximum(
            windows.select(tied).std() / MAD_TO_SIGMA, 1e-12 * np.abs(centre[tied])
        )
    index = np.arange(len(time))
    last = np.maximum(np.searchsorted(windows.lo, index, side="right") - 1, 0)
    held = (windows.lo[last] <= index) & (index < windows.hi[last])
    return np.where(held, centre[last], np.nan), scatter[last]


def transit_mask(time: Any, period: Any, duration: Any, T0: Any) -> Bools:
    """Return which times lie in a transit, as ``wotan.transit_mask`` does.

    Parameters
    ----------
    time : array-like
        Days.
    period : float
        Orbital period in days.
    duration : float
        Days to mask around each transit, in all.
    T0 : float
        The centre of any one transit, on the axis of `time`.

    Returns
    -------
    ndarray of bool
        True in transit; all False if a parameter is NaN.

    Examples
    --------
    >>> transit_mask([0, 1, 2, 3], period=2, duration=0.1, T0=1)
    array([False,  True, False,  True])
    """
    rules = {"period": params.days(), "duration": params.days(closed="low")}
    days = in_unit(time, "d")
    if any(map(is_missing, (period, duration, T0))):
        return np.zeros(days.shape, dtype=bool)
    params.check("transit_mask", rules, {"period": _scalar(period), "duration": _scalar(duration)})
    return np.abs(fold(days, to_days(period), to_days(T0))) < to_days(duration) / 2


def t14(R_s: Any, M_s: Any, P: Any, small_planet: bool = False) -> Any:
    """Return the duration of a central transit on a circular orbit, as ``wotan.t14`` does.

    Parameters
    ----------
    R_s : float or array
        Stellar radius in solar radii.
    M_s : float or array
        Stellar mass in solar masses.
    P : float or array
        Orbital period in days.
    small_planet : bool, default=False
        Take the planet as a point, and not as twice the size of Jupiter.

    Returns
    -------
    float or array
        Days; NaN where a parameter is.

    Examples
    --------
    >>> round(t14(R_s=1, M_s=1, P=365.25, small_planet=True), 2)
    0.54
    """
    given = in_unit(P, "d"), in_unit(R_s, "R_sun"), in_unit(M_s, "M_sun")
    period, radius, mass = (np.where(np.isnan(value), 1.0, value) for value in given)
    size = 0 if small_planet else _TWO_JUPITERS
    duration = star.t14(
        period, radius=_SUN_RADIUS * radius, mass=_SUN_MASS * mass, planet_radius=size
    )
    return _scalar(np.where(np.isnan(sum(given)), np.nan, duration))
