"""Docstring entries of the parameters that sliders share."""

import inspect
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_ENTRIES = {
    "{window}": """\
window_length : float, Quantity or callable, default=0.5
    The window w in days, or a function from a `LightCurve` to it. It holds the points with
    t - w/2 <= time < t + w/2.""",
    "{cadences}": """\
window_cadences : int, default=25
    The window in points, whatever their times. An even number is raised by one.""",
    "{iteration}": """\
tol : float, default=1e-6
    Iterate until the location is this precise, as a share of the window's scatter.
max_iter : int, default=1000
    The most steps for one window. 1 gives the one-step estimate.""",
    "{rlm_iteration}": """\
tol : float, optional
    Iterate until a step is below this share of the scale; 1e-6 gives the converged estimate. The
    default stops where ``statsmodels.RLM``, and so wotan, does on normalised flux. That is often
    after a step or two, which is faster but lets deep transits pull the trend further.
max_iter : int, default=50
    The most steps for one window.""",
    "{weights}": """\
window_shape : {"boxcar", "gaussian", "epanechnikov", "tricube"}, default="boxcar"
    Weights by distance in time. The Gaussian's standard deviation is a sixth of the window.
weighted : bool, default=False
    Weight the points by ``1 / flux_err**2``, if the curve has errors.""",
    "{shared}": """\
{edge}
break_tolerance : float or Quantity, optional
    The curve is split at longer gaps (days). Default: half the window. ``inf`` never splits.
{removal}""",
    "{cadence_shared}": """\
break_tolerance : float or Quantity, optional
    The curve is split at longer gaps (days). Default: 0.5. ``inf`` never splits.
{removal}""",
    "{edge}": """\
edge : {"shrink", "mirror", "constant", "wrap"}, default="shrink"
    What a window finds beyond the end of a segment: nothing, the segment's mirror image, the
    median of its outermost half window, or its other end.""",
    "{removal}": """\
edge_cutoff : float or Quantity, default=0.0
    Days at both ends of each segment that become NaN.
mode : {"divide", "subtract"}, default="divide"
    How the trend is removed. Flux that is centred on zero needs "subtract".
n_jobs : int, optional
    Workers over stars, or over the pieces of one star. -1 means all cores.""",
}


def documented(slider: Class) -> Class:
    """Put the shared entries in place of their names in a class's docstring."""
    text = inspect.cleandoc(slider.__doc__ or "")
    for name, entry in _ENTRIES.items():
        text = text.replace(name, entry)
    slider.__doc__ = text
    return slider
