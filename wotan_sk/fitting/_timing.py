"""What a solution says of when a planet transits."""

import math
from typing import Any

import numpy as np

from .._model.follow import VARYING
from .._model.times import TransitTimes, timing_excess
from .._model.wander import TimedTransits
from .._transit.timing import Tabulated
from .._utils.statistics import median
from .._utils.typing import Floats
from ._partial import centres_of

_TWO_CYCLES = 4  # times that a wave of this length changes from early to late, or back
_SMEAR_LEFT = 0.3  # of the full smear, by which injected planets' durations scatter


def timing_fields(
    transits: TimedTransits, fitted: dict[str, Any], covariance: Floats
) -> dict[str, Any]:
    """Return the fields of a `Solution` about the transits' times, on the curve's own axis.

    `fitted` has the fields so far. `covariance` is that of their period and epoch, if the times are
    exact.
    """
    timing, origin = transits.signal.timing, float(transits.noise.points.origin)
    period, t0, wander = fitted["period"], fitted["t0"], transits.wander
    own = wander.times if wander else TransitTimes.of(transits)
    time, error = centres_of(own, transits, fitted)
    table = np.array([own.number, time, error, transits.depth, transits.weight**-0.5])
    fields: dict[str, Any] = {"t0": t0 + origin}
    if wander:
        fields |= {"ttv_sigma": wander.sigma, "ttv_amplitude": 0.0}
        if wander.sigma > VARYING or isinstance(timing, Tabulated):
            smooth = np.array(wander.predict(own.number))
            table[1:3] = np.where(own.is_measured, table[1:3], smooth)
            delays = smooth[0] - t0 - period * own.number
            covariance = covariance + _covariance_of_line(own.number, delays)
            fields["ttv_amplitude"] = float(np.ptp(delays) / 2) * (wander.sigma > VARYING)
            fields["_may_run_off"] = _crossings(delays) < _TWO_CYCLES
        else:
            covariance = covariance * timing_excess(table, period, t0)
            if transits.noise.in_visits:
                covariance = _no_surer_than(own, covariance)
        fields["period_err"], fields["t0_err"] = np.sqrt(np.diag(covariance)).tolist()
    if isinstance(timing, Tabulated):
        centres = timing.moved(t0 - timing.t0, period - timing.period).centres
        fields["_centres"] = tuple((centres + origin).tolist())
    elif len(own.number) == 1:  # the fit itself has timed a lone transit
        (number,) = own.number
        growth = 2 * covariance[0, 1] * number + covariance[0, 0] * number**2
        table[1] = t0 + np.nan_to_num(period) * number
        table[2] = math.sqrt((fitted | fields)["t0_err"] ** 2 + growth)
    table[1] += origin
    if own.number.max() < 0:  # the only transit began before the data
        fields["t0"], table[0] = fields["t0"] - period, 0
    return fields | {"_times": table, "period_t0_covariance": float(covariance[0, 1])}


def smear_error(transits: TimedTransits) -> float:
    """Return the share by which the errors of a table of times leave the duration uncertain.

    Wrong times smear the ingress of the fold, and times that were fitted to the noise sharpen it.
    """
    shape = transits.signal.shape
    if not (isinstance(transits.signal.timing, Tabulated) and transits.wander):
        return 0.0
    times = transits.wander.times
    covered = times.number[times.has_hint]  # the others are hardly in the fold
    error = median(transits.wander.predict(covered)[1]) / shape.duration if len(covered) else 0.0
    error = min(error, 1.0)  # a transit that is further off misses the fold
    ingress = math.hypot(shape.ingress / 2, transits.noise.points.exposure.min() / shape.duration)
    # A ramp of some length has the variance of a twelfth of its square.
    return _SMEAR_LEFT * (math.sqrt(ingress**2 + 12 * error**2) - ingress)


def _no_surer_than(times: TransitTimes, covariance: Floats) -> Floats:
    """Return a covariance of the period and the epoch, with the period no surer than `times` say.

    In a night that lies wholly in transit, a fit can move an edge onto the noise of the first or
    last points, and then seems sure of it. The scan of that transit's time sees all other places.
    """
    if len(times.number) < 2:
        return covariance
    weight = times.error**-2.0
    middle = np.average(times.number, weights=weight)
    lacking = max(1 / (weight @ (times.number - middle) ** 2) - covariance[0, 0], 0)
    return covariance + lacking * np.outer([1, -middle], [1, -middle])


def _crossings(delays: Floats) -> int:
    """Return how often the transits change from clearly early to clearly late, or back."""
    clear = delays[np.abs(delays) >= np.std(delays) / 2]
    return int(np.count_nonzero(np.diff(clear > 0)))


def _covariance_of_line(number: Floats, delays: Floats) -> Floats:
    """Return the covariance of a period and an epoch, if each swing of the delays is one error."""
    basis = np.column_stack([number, np.ones(len(number))])
    transits_a_swing = len(number) / max(_crossings(delays), 1)
    return np.linalg.pinv(basis.T @ basis) * np.var(delays) * transits_a_swing
