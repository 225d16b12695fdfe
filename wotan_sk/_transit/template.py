"""The shape of a typical small planet's transit, which searches look for."""

from functools import cache
from typing import Any

import numpy as np

from .._utils.typing import Floats
from .model import LIMB_DARKENING, blocked_light, running_area

# The radius ratio and impact parameter of the template; the match depends little on either.
_RATIO, _IMPACT = 0.04, 0.4
_NODES = 201
_NEVER = 1e30  # the period of a transit that does not repeat


@cache
def _area() -> Floats:
    """The running integral of a typical small planet's transit, of unit duration and depth."""
    moments = np.linspace(-0.5, 0.5, _NODES)
    along = 2 * moments * np.sqrt((1 + _RATIO) ** 2 - _IMPACT**2)
    blocked = blocked_light(np.hypot(along, _IMPACT), _RATIO, LIMB_DARKENING)
    return running_area(moments, blocked / blocked.max())


def template(offset: Floats, duration: float, exposure: Floats | float) -> Floats:
    """The dimming of a transit of unit depth, `offset` days from its centre."""
    once = np.array([[_NEVER, 0.0, duration]])
    return smeared(_area()[None], once, offset.ravel(), exposure).reshape(offset.shape)


def smeared(areas: Floats, trains: Floats, time: Floats, exposure: Floats | float) -> Floats:
    """The means over each exposure of periodic profiles, a row for each.

    A row of `trains` has a period, an epoch and a duration, and one of `areas` a running integral.
    """
    from .._kernels.events import smear

    rows = np.empty((len(trains), len(time)))
    # numba compiles anew for each kind of array.
    smear(_plain(areas), _plain(trains), _plain(time), _plain(exposure), rows)
    return rows


def _plain(values: Any) -> Floats:
    array = np.ascontiguousarray(values, dtype=float)
    return array if array.flags.writeable else array.copy()
