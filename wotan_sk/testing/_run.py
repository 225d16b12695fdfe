"""Which checks a step gets, and the report of those that it fails."""

import copy
import textwrap
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from sklearn.base import clone

from .._core.light_curve import LightCurve
from .._storage.codec import is_estimator
from .._utils.estimators import is_ready
from .._utils.warnings import WotanWarning, ignoring
from ..base import LightCurveTransformer
from ..detrend import Detrender
from ._checks import OF_DETRENDERS, OF_EVERY_STEP, OF_STEPS_THAT_KEEP_THE_POINTS
from ._stars import PLANET, star, with_repeated_times

_TRAINING_STARS = 20  # half of them with a planet; enough for five folds
_CAUSE_LENGTH = 200  # characters; the message of a comparison goes on with whole arrays


def check_step(step: Any, *, skip: Iterable[str] = ()) -> list[str]:
    """Test that a step of your own keeps the promises of the library's, and say what to mend.

    Every step is tried for ``parameters`` that clone, ``no_state``, ``pickling``,
    ``untouched_input``, ``independent_stars``, ``threads`` and an ``empty_star``. One that gives
    the same points back is also tried on ``missing_points``, ``unsorted_times`` and another
    ``time_origin``, and for whether it ``carries_along`` the rest of the curve. A `Detrender` is
    further tried for ``flattening``, ``flux_scale``, ``masked_flux``, ``constant_flux`` and
    ``short_segments``.

    Parameters
    ----------
    step : estimator
        The step, with the parameters to try. If it must learn and has not, a copy is fitted. The
        simulated stars have 12 days at 30 minutes, a known planet, its candidate, and the columns
        ``x`` and ``y``.
    skip : list of str, optional
        Checks that are not meant to hold for this step.

    Returns
    -------
    list of str
        The checks that it has passed.

    Raises
    ------
    AssertionError
        Names each check that failed, with its cause and with what to mend.

    Examples
    --------
    >>> from wotan_sk.detrend import Biweight
    >>> len(check_step(Biweight()))
    16
    """
    if not (is_estimator(step) and hasattr(step, "transform")):
        raise TypeError(f"check_step takes an instance of a step, such as Mine(); got {step!r}.")
    skip = [skip] if isinstance(skip, str) else list(skip)
    names = [c.__name__ for c in (*OF_EVERY_STEP, *OF_STEPS_THAT_KEEP_THE_POINTS, *OF_DETRENDERS)]
    if unknown := sorted(set(skip) - set(names)):
        raise ValueError(f"check_step: skip names {unknown}, and the checks are {names}.")
    with ignoring(category=WotanWarning):
        try:
            ready = step if is_ready(step) else _fitted(step)
            checks = [c for c in _checks_for(copy.deepcopy(ready)) if c.__name__ not in skip]
        except Exception as error:  # whatever the step raises is a finding
            message = f"{type(step).__name__} fails on an ordinary star. {_cause(error)}"
            if not isinstance(step, LightCurveTransformer):
                message += "\nA subclass of LightCurveTransformer takes one curve as well as many."
            raise AssertionError(message) from error
        failures = [failure for check in checks if (failure := _failure(check, ready))]
    if failures:
        count = f"{type(step).__name__} fails {len(failures)} of {len(checks)} checks."
        raise AssertionError("\n".join([count, *failures]))
    return [check.__name__ for check in checks]


def _fitted(step: Any) -> Any:
    has_planet = np.arange(_TRAINING_STARS) % 2
    stars = [star(10 + seed, depth=2e-3 * has) for seed, has in enumerate(has_planet)]
    return clone(step).fit(stars, np.where(has_planet, PLANET.period, np.nan))


def _checks_for(step: Any) -> tuple[Callable[[Any], None], ...]:
    """Return the checks that apply, by what the step makes of an ordinary star."""
    result = step.transform(star())
    if not isinstance(result, LightCurve):
        if np.asarray(result).dtype.kind not in "biuf":
            raise TypeError(f"it must give a LightCurve or a row of numbers; got {result!r}")
        return OF_EVERY_STEP
    if len(step.transform(with_repeated_times())) != len(with_repeated_times()):
        return OF_EVERY_STEP
    return (
        *OF_EVERY_STEP,
        *OF_STEPS_THAT_KEEP_THE_POINTS,
        *(OF_DETRENDERS if isinstance(step, Detrender) else ()),
    )


def _failure(check: Callable[[Any], None], step: Any) -> str | None:
    """Return the lines that report a failed check; None if it passes."""
    try:
        check(copy.deepcopy(step))
    except Exception as error:  # as above
        return f"- {check.__name__}: {check.__doc__}\n  {_cause(error)}"
    return None


def _cause(error: Exception) -> str:
    kind = "" if isinstance(error, AssertionError) else f"{type(error).__name__}: "
    return textwrap.shorten(kind + str(error), _CAUSE_LENGTH)
