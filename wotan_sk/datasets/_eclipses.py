"""Injection of eclipsing binaries."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.convert import as_curves
from .._core.light_curve import LightCurve, name_of
from .._core.star import orbit_radius
from .._transit.binary import Binary
from .._utils import params
from ._host import Host
from ._random import Range, as_range, log_uniform, streams

_SHORTEST = 0.5  # days, the shortest usual period, below which Sun-like stars nearly touch
_CIRCULAR = 4.0  # days, the period under which tides have made an orbit round
_MOST_ECCENTRIC = 0.5  # of the usual orbits
_GRAZING = 0.9  # of the sum of the radii; a higher impact parameter leaves hardly any eclipse
_CLOSEST = 1.5  # times the sum of the radii; closer stars would be far from round
_range = partial(as_range, "inject_eclipses")


def inject_eclipses(
    X: Any,
    n_injections: int = 1,
    *,
    period: Any = None,
    radius_ratio: Any = (0.2, 1.0),
    brightness_ratio: Any = None,
    impact: Any = None,
    eccentricity: Any = None,
    dilution: Any = (0.0, 0.99),
    random_state: Any = None,
) -> tuple[list[LightCurve], Any]:
    """Multiply an eclipsing binary into copies of each star, as examples of what is no planet.

    Both stars are limb-darkened discs on a Keplerian orbit, and tides add a wave at half the
    period. The primary has the ``radius`` and ``mass`` from ``meta``, else the Sun's, and the
    companion's mass goes with its radius. Each range is a pair (low, high) or a single value.

    Parameters
    ----------
    X : light curve or collection of light curves
        The stars, not yet detrended.
    n_injections : int, default=1
        Copies of each star.
    period : range, optional
        Days or a Quantity, drawn log-uniformly. Default: 0.5 d to the lesser of 15 d and a third of
        the span.
    radius_ratio : range, default=(0.2, 1.0)
        The companion's radius over the primary's, drawn uniformly.
    brightness_ratio : range, optional
        Its surface brightness over the primary's, drawn uniformly. This is about the ratio of the
        two depths. Default: the square of the radius ratio, as on the main sequence.
    impact : range, optional
        The primary eclipse's impact parameter in radii of the primary, drawn uniformly. Default:
        from central to grazing.
    eccentricity : range, optional
        Drawn uniformly. Default: 0 under a period of 4 d, and else up to 0.5. An orbit on which the
        stars would nearly touch is widened.
    dilution : range, default=(0.0, 0.99)
        The share of the light that comes from other stars. The rest is drawn log-uniformly, so
        that many of the eclipses are as shallow as transits.
    random_state : int, Generator or RandomState, optional
        The seed.

    Returns
    -------
    X : list of LightCurve
        The copies.
    y : pandas.DataFrame
        A row a copy, which can be concatenated with the table of `inject_transits`. As there is no
        planet, ``period`` is NaN and ``null`` is True. The binary is described by ``star``,
        ``binary_period`` and ``t0`` (days), ``depth`` and ``secondary_depth`` (shares of the flux,
        diluted), ``secondary_phase``, ``a_over_r`` and the other drawn values.

    Examples
    --------
    >>> from wotan_sk.datasets import make_light_curves
    >>> from wotan_sk.recipes import discovery_pipeline
    >>> X, y = inject_eclipses(make_light_curves(random_state=0), dilution=0.9, random_state=0)
    >>> discovery_pipeline().transform(X[0]).candidates[0].verdict
    'binary'
    """
    import pandas as pd

    curves, _ = as_curves(X)
    params.check(
        "inject_eclipses", {"n_injections": params.integer()}, {"n_injections": n_injections}
    )
    share = params.number(0, 1, closed="low")

    def unless_usual(name: str, value: Any, unit: str, rule: params.Rule) -> Range | None:
        return None if value is None else _range(name, value, unit, rule)

    sizes = _range("radius_ratio", radius_ratio, "", params.number(0, 1, closed="high"))
    prior = _Prior(
        unless_usual("period", period, "d", params.POSITIVE),
        sizes,
        unless_usual("brightness_ratio", brightness_ratio, "", params.number(closed="low")),
        unless_usual("impact", impact, "", params.number(0, 2, closed="low")),
        unless_usual("eccentricity", eccentricity, "", share),
        _range("dilution", dilution, "", share),
    )
    if prior.impact and prior.impact[0] >= 1 + sizes[1]:
        raise ValueError("inject_eclipses: the stars miss each other at this impact. Lower it.")
    hosts = [Host(curve, name_of(curve, index)) for index, curve in enumerate(curves)]
    pairs = [
        _with_binary(host, *prior.draw(rng, host))
        for host, rng in zip(hosts, streams(random_state, len(hosts)), strict=True)
        for _ in range(n_injections)
    ]
    return [curve for curve, _ in pairs], pd.DataFrame([row for _, row in pairs])


class _Prior(NamedTuple):
    """The ranges from which binaries are drawn; None stands for the usual one."""

    period: Range | None
    radius_ratio: Range
    brightness_ratio: Range | None
    impact: Range | None
    eccentricity: Range | None
    dilution: Range

    def draw(self, rng: np.random.Generator, host: Host) -> tuple[Binary, float]:
        """Return a binary, and its share of the light."""
        shortest, longest = host.usual_periods
        period = log_uniform(rng, *(self.period or (min(shortest, _SHORTEST), longest)))
        least = max(self.radius_ratio[0], self.impact[0] - 1 if self.impact else 0)
        size = rng.uniform(least, self.radius_ratio[1])
        low, high = self.impact or (0, _GRAZING * (1 + size))
        eccentricity = rng.uniform(
            *(self.eccentricity or (0, _MOST_ECCENTRIC * (period > _CIRCULAR)))
        )
        kepler = float(orbit_radius(period, host.radius, host.mass * (1 + size)))
        binary = Binary(
            period,
            t0=host.ends[0] + rng.uniform(0, period),
            radius_ratio=size,
            brightness_ratio=rng.uniform(*(self.brightness_ratio or (size**2, size**2))),
            mass_ratio=size,
            a_over_r=max(kepler, _CLOSEST * (1 + size) / (1 - eccentricity)),
            impact=rng.uniform(low, min(high, 1 + size)),
            eccentricity=eccentricity,
            omega=rng.uniform(0, 2 * np.pi),
        )
        return binary, log_uniform(rng, 1 - self.dilution[1], 1 - self.dilution[0])


def _with_binary(host: Host, binary: Binary, share: float) -> tuple[LightCurve, dict[str, Any]]:
    """Return a copy of the star in which a binary gives a `share` of the light, and its row."""
    drawn = ("radius_ratio", "brightness_ratio", "a_over_r", "impact", "eccentricity")
    return host.dimmed(share * binary.dimming(host.time, host.exposure)), {
        "star": host.name,
        "period": math.nan,
        "binary_period": binary.period,
        "t0": binary.t0,
        "depth": share * binary.depths[0],
        "secondary_depth": share * binary.depths[1],
        "secondary_phase": binary.secondary_phase,
        **{name: getattr(binary, name) for name in drawn},
        "dilution": 1 - share,
        "null": True,
    }
