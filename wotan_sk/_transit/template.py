"""The shape of a typical small planet's transit, which searches look for."""

from functools import cache

import numpy as np

from .._utils.typing import Floats
from .model import LIMB_DARKENING, blocked_light, running_area

# The radius ratio and impact parameter of the template; the match depends little on either.
_RATIO, _IMPACT = 0.04, 0.4
_NODES = 201


@cache
def _area() -> Floats:
    """The running integral of a typical small planet's transit, of unit duration and depth."""
    moments = np.linspace(-0.5, 0.5, _NODES)
    along = 2 * moments * np.sqrt((1 + _RATIO) ** 2 - _IMPACT**2)
    blocked = blocked_light(np.hypot(along, _IMPACT), _RATIO, LIMB_DARKENING)
    return running_area(moments, blocked / blocked.max())


def template(offset: Floats, duration: float, exposure: Floats | float) -> Floats:
    """The dimming of a transit of unit depth, `offset` days from its centre."""
    return smeared(_area(), offset, duration, exposure)


def smeared(area: Floats, offset: Floats, duration: float, exposure: Floats | float) -> Floats:
    """The mean over each exposure of the profile whose running integral is `area`."""
    from .._kernels.events import smear

    shape = np.empty(offset.shape)
    smear(area, offset.ravel(), np.full(offset.size, exposure), float(duration), shape.ravel())
    return shape
