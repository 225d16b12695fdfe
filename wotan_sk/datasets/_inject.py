"""Injection of known transits."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.convert import as_curves
from .._core.ephemeris import epoch_on
from .._core.light_curve import LightCurve, name_of
from .._core.star import EARTH_RADIUS
from .._core.truth import null_rows
from .._transit.model import LIMB_DARKENING, SINE, Transit
from .._utils import params
from .._utils.units import is_missing
from .._utils.warnings import once_per_kind, warn
from ._host import Host
from ._null import inverted, scrambled
from ._prior import Prior, wandering_ranges, with_sine
from ._random import streams

_GEOMETRY = ("period", "t0", "radius_ratio", "a_over_r", "impact")
_COUNTS = {"n_injections": params.integer(), "n_nulls": params.integer(0)}


def inject_transits(
    X: Any,
    n_injections: int = 1,
    *,
    period: Any = None,
    snr: Any = None,
    planet_radius: Any = None,
    radius_ratio: Any = None,
    impact: Any = (0.0, 0.7),
    limb_darkening: tuple[float, float] = LIMB_DARKENING,
    single: bool = False,
    log_period: bool = False,
    ignore_gaps: bool = False,
    ttv: Any = None,
    ttv_period: Any = None,
    table: Any = None,
    n_nulls: int = 0,
    random_state: Any = None,
) -> tuple[list[LightCurve], Any]:
    """Multiply limb-darkened transits into copies of each star, one planet a copy.

    Orbits are circular, and each point is averaged over ``meta["exposure"]``, or else its cadence.
    The star's ``radius`` and ``mass`` come from ``meta``. A star that has neither is taken for the
    Sun, with a warning. The curves carry no record of their planet. Each range is a pair
    (low, high) or a single value.

    Parameters
    ----------
    X : light curve or collection of light curves
        The stars, not yet detrended.
    n_injections : int, default=1
        Copies of each star.
    period : range, optional
        Days or a Quantity, drawn uniformly. Default: 1 d to the lesser of 15 d and a third of the
        span. Epochs are drawn so that, where possible, at least two transits have data.
    snr : range, optional
        Signal-to-noise of all transits together against the point-to-point noise, drawn
        log-uniformly. The default size is ``snr=(12, 48)``; give one of the three sizes at most.
    planet_radius : range, optional
        Earth radii or a Quantity, drawn log-uniformly.
    radius_ratio : range, optional
        Planet radius over stellar radius, drawn log-uniformly.
    impact : range, default=(0.0, 0.7)
        Impact parameter in stellar radii, drawn uniformly.
    limb_darkening : pair of floats, default=(0.4, 0.25)
        Coefficients of the quadratic law.
    single : bool, default=False
        Inject planets of which just one transit lies in the data, at a time that has points. The
        default `period` is then 1.2 to 4 times the span.
    log_period : bool, default=False
        Draw the periods log-uniformly.
    ignore_gaps : bool, default=False
        Draw each epoch uniformly, whether or not the data cover the transits. Statistics of a
        survey need this, since real planets take no account of the gaps either.
    ttv : range, optional
        The amplitude of a sine in the transits' times, in days or a Quantity, drawn uniformly. It
        must be under a quarter of the period.
    ttv_period : range, optional
        The period of that sine, likewise. Default: 20 to 100 orbits.
    table : DataFrame, optional
        Planets to inject in place of random ones, a row a copy. Columns: ``star`` (its
        ``meta["name"]`` or its index in `X`), ``period`` and ``t0`` (days), ``radius_ratio``,
        and optionally ``a_over_r``, ``impact`` and the columns of a timing variation. Rows of null
        curves are passed over.
    n_nulls : int, default=0
        Null curves to add for each star, which the metrics "yield" and "auc" need. The first is
        inverted as by `null_curves`, and further ones are that one scrambled.
    random_state : int, Generator or RandomState, optional
        The seed.

    Returns
    -------
    X : list of LightCurve
        The copies.
    y : pandas.DataFrame
        A row a copy: ``star``, ``period``, ``t0`` and ``duration`` (days), ``depth`` (share of
        the flux at mid-transit), ``radius_ratio``, ``a_over_r``, ``impact``, ``snr``,
        ``n_transits`` (those with data), the limb darkening ``u1`` and ``u2``, ``null`` and
        ``planet_radius`` (Earth radii). ``null`` is True for a null curve, whose figures are NaN,
        and which follows its star's last planet.
        With `ttv` it also has ``ttv``, ``ttv_period`` and ``ttv_phase``: the transit that is due at
        the time t is late by ``ttv * sin(2 * pi * (t - t0) / ttv_period + ttv_phase)`` days.

    Examples
    --------
    >>> from wotan_sk.datasets import make_light_curves
    >>> X, y = inject_transits(make_light_curves(2, random_state=0), 3, snr=20, random_state=0)
    >>> len(X), y["star"].nunique(), float(y["snr"].round().max())
    (6, 2, 20.0)
    """
    import pandas as pd

    curves, _ = as_curves(X)
    flags: dict[str, Any] = {"single": single, "log_period": log_period, "ignore_gaps": ignore_gaps}
    params.check("inject_transits", dict.fromkeys(flags, params.FLAG), flags)
    params.check("inject_transits", _COUNTS, {"n_injections": n_injections, "n_nulls": n_nulls})
    if single and ignore_gaps:
        raise ValueError("inject_transits: a single transit needs data, so leave out ignore_gaps.")
    darkening = _darkening(limb_darkening)
    hosts = [Host(curve, name_of(curve, index)) for index, curve in enumerate(curves)]
    sizes = {"snr": snr, "planet_radius": planet_radius, "radius_ratio": radius_ratio}
    sizes = {name: value for name, value in sizes.items() if value is not None}
    wandering = wandering_ranges(ttv, ttv_period)
    generators = streams(random_state, len(hosts))
    with once_per_kind():
        if table is not None:
            if sizes or period is not None or n_injections != 1 or any(flags.values()) or wandering:
                raise ValueError(
                    "With a table, leave out n_injections, single, period, log_period, ignore_gaps,"
                    " ttv and the sizes."
                )
            planets = _from_table(pd.DataFrame(table), hosts, darkening)
        else:
            prior = Prior.parse(period, sizes, impact, darkening)
            prior = replace(prior, **flags, **wandering)
            planets = [
                (host, prior.draw(rng, host))
                for host, rng in zip(hosts, generators, strict=True)
                for _ in range(n_injections)
            ]
        last = {id(host): index for index, (host, _) in enumerate(planets)}
        own_rng, pairs = dict(zip(map(id, hosts), generators, strict=True)), []
        for index, (host, planet) in enumerate(planets):
            pairs.append(_with_planet(host, planet))
            if not (ignore_gaps or pairs[-1][1]["n_transits"]):
                warn("no transit", f"star {host.name} has no data during its injected transits.")
            if n_nulls and last[id(host)] == index:
                pairs += _nulls(host, n_nulls, own_rng[id(host)])
    return [curve for curve, _ in pairs], pd.DataFrame([row for _, row in pairs])


def _with_planet(host: Host, planet: Transit) -> tuple[LightCurve, dict[str, Any]]:
    """Return a copy of the star with a planet, and its row."""
    dimming = planet.dimming(host.time, host.exposure)
    # A table's own orbit takes nothing from the star's size, so that need not be assumed.
    is_own_orbit = planet.a_over_r != host.a_over_r(planet.period)
    radius = host.stated[0] or (np.nan if is_own_orbit else host.assumed_radius())
    names = ("period", "t0", "duration", "depth", *_GEOMETRY[2:])
    return host.dimmed(dimming), {
        "star": host.name,
        **{name: getattr(planet, name) for name in names},
        "snr": host.snr(dimming),
        "n_transits": len(np.unique(np.rint((host.time[dimming > 0] - planet.t0) / planet.period))),
        "u1": planet.limb_darkening[0],
        "u2": planet.limb_darkening[1],
        "null": False,
        **{name: getattr(planet, name) for name in SINE if planet.ttv_period < np.inf},
        "planet_radius": planet.radius_ratio * radius / EARTH_RADIUS,
    }


def _nulls(
    host: Host, count: int, rng: np.random.Generator
) -> list[tuple[LightCurve, dict[str, Any]]]:
    """Return null curves of a star, each with its row."""
    first, row = inverted(host.curve), {"star": host.name, "n_transits": 0, "null": True}
    return [(first, row), *((scrambled(first, rng), row) for _ in range(count - 1))]


def _from_table(table: Any, hosts: list[Host], darkening: Any) -> list[tuple[Host, Transit]]:
    missing = [name for name in ("star", *_GEOMETRY[:3]) if name not in table]
    if missing or table.empty:
        raise ValueError(f"table needs rows and the columns {missing}; it has {list(table)}.")
    known = dict(enumerate(hosts)) | {host.name: host for host in hosts}
    planets = []
    for row in table[~null_rows(table, len(table))].to_dict("records"):
        if row["star"] not in known:
            raise ValueError(f"table names the star {row['star']!r}, which is not in X.")
        if sum(host.name == row["star"] for host in hosts) > 1:
            raise ValueError(
                f"table names the star {row['star']!r}, which several curves in X are called."
                " Give their indices in the column star, or rename them."
            )
        host = known[row["star"]]
        rules = {"period": params.POSITIVE, "radius_ratio": params.number(0, 1)}
        params.check(f"table, star {host.name}", rules, row)
        row = {"impact": 0.0, "a_over_r": host.a_over_r(row["period"]), **row}
        rules = {
            "t0": params.number(-np.inf),
            "a_over_r": params.number(1 + row["radius_ratio"]),
            "impact": params.number(0, 1 + row["radius_ratio"], closed="low"),
        }
        params.check(f"table, star {host.name}", rules, row)
        row["t0"] = epoch_on(host.curve, row["t0"])
        geometry = {name: row[name] for name in _GEOMETRY}
        planet = Transit(**geometry, limb_darkening=darkening)
        if not is_missing(row.get("ttv")):
            sine = {"ttv_period": np.nan, "ttv_phase": 0.0} | {k: row[k] for k in SINE if k in row}
            planet = with_sine(planet, **sine)
        planets.append((host, planet))
    return planets


def _darkening(value: Any) -> tuple[float, float]:
    if np.shape(value) != (2,) or not 0 <= sum(value) <= 1:
        raise ValueError(f"limb_darkening must be a pair whose sum is 0 to 1; got {value!r}.")
    return float(value[0]), float(value[1])
