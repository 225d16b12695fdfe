"""The covariance functions of `GaussianProcess`, each made from named hyperparameters."""

import copy
import math
from collections.abc import Callable
from typing import Any, NamedTuple

Values = dict[str, float]
PERIODIC = ("periodic", "periodic_auto", "rotation")
NAMES = ("matern", "squared_exp", *PERIODIC)

# Spots last a few rotations, and leave a part of the variability that does not repeat.
_DECAY_IN_PERIODS = 4.0
_APERIODIC_SHARE = 0.3
# The factor by which a fit may move a hyperparameter each way.
_FREEDOM = {"period": 1.2, "amplitude": 100.0, "aperiodic_amplitude": 100.0}
_USUAL_FREEDOM = 10.0


class Family(NamedTuple):
    """A kernel as a function of its hyperparameters."""

    build: Callable[..., Any]
    start: Values
    # The shortest time scale in days; None for a user's kernel, which is never approximated.
    time_scale: Callable[[Values], float | None]
    # How each hyperparameter follows from its start and a step on a logarithmic scale.
    moved: Callable[[float, float], float] = lambda start, step: start * math.exp(step)
    # The least and the greatest step that the kernel itself allows, where it has bounds.
    bounds: dict[str, tuple[float, float]] | None = None

    def limits(self) -> list[tuple[float, float]]:
        """The bounds on each hyperparameter's step."""
        limits = []
        for name in self.start:
            reach = math.log(_FREEDOM.get(name, _USUAL_FREEDOM))
            low, high = (self.bounds or {}).get(name, (-reach, reach))
            limits.append((max(low, -reach), min(high, reach)))
        return limits

    def after(self, steps: Any) -> Values:
        """The hyperparameters after a step in each."""
        pairs = zip(self.start.items(), steps, strict=True)
        return {name: self.moved(start, float(step)) for (name, start), step in pairs}


def is_george(kernel: Any) -> bool:
    """Whether `kernel` is one of george's."""
    return hasattr(kernel, "get_parameter_dict") and hasattr(kernel, "get_value")


def is_celerite(kernel: Any) -> bool:
    """Whether `kernel` is a celerite2 term."""
    return hasattr(kernel, "get_celerite_matrices")


def family(kernel: Any, amplitude: float, length_scale: float, period: float) -> Family:
    """The family of a named kernel or a kernel object. A period of NaN leaves the Matern part."""
    if is_celerite(kernel):
        return Family(lambda: kernel, {}, lambda values: None)
    if is_george(kernel):
        return _user_family(kernel)
    start = {"amplitude": amplitude, "length_scale": length_scale}
    if kernel == "squared_exp":
        return Family(_squared_exp, start, lambda values: values["length_scale"])
    if kernel == "matern" or math.isnan(period):
        return Family(_matern, start, lambda values: values["length_scale"])
    start |= {
        "period": period,
        "decay": _DECAY_IN_PERIODS * period,
        "harmonics": 1.0,
        "aperiodic_amplitude": _APERIODIC_SHARE * amplitude,
    }
    build = _rotation if kernel == "rotation" else _quasi_periodic
    return Family(build, start, lambda values: min(values["length_scale"], values["period"]) / 4)


def _user_family(kernel: Any) -> Family:
    def build(**values: float) -> Any:
        result = copy.deepcopy(kernel)
        result.set_parameter_vector(list(values.values()))
        return result

    start = {name: float(value) for name, value in kernel.get_parameter_dict().items()}
    bounds = {
        name: (
            -math.inf if low is None else low - value,
            math.inf if high is None else high - value,
        )
        for (name, value), (low, high) in zip(
            start.items(), kernel.get_parameter_bounds(), strict=True
        )
    }
    # george's parameters are logarithms already, apart from a few such as gamma.
    return Family(build, start, lambda values: None, lambda start, step: start + step, bounds)


def _matern(amplitude: float, length_scale: float) -> Any:
    from celerite2 import terms

    # eps is a frequency, so its default of 0.01 would distort a long length scale.
    return terms.Matern32Term(sigma=amplitude, rho=length_scale, eps=0.01 / length_scale)


def _george_kernels() -> Any:
    """Return george's module of kernels, or raise an ImportError that says what to do."""
    try:
        import george
    except ImportError as error:
        raise ImportError(
            "This kernel needs george, which is left out where it has no wheel. Use kernel='matern'"
            " or 'rotation', or install it with a C++ compiler at hand: pip install george"
        ) from error
    return george.kernels


def _squared_exp(amplitude: float, length_scale: float) -> Any:
    return amplitude**2 * _george_kernels().ExpSquaredKernel(metric=length_scale**2)


def _quasi_periodic(
    amplitude: float,
    length_scale: float,
    period: float,
    decay: float,
    harmonics: float,
    aperiodic_amplitude: float,
) -> Any:
    kernels = _george_kernels()
    repeating = kernels.ExpSine2Kernel(gamma=harmonics, log_period=math.log(period))
    rest = aperiodic_amplitude**2 * kernels.Matern32Kernel(metric=length_scale**2)
    return _squared_exp(amplitude, decay) * repeating + rest


def _rotation(
    amplitude: float,
    length_scale: float,
    period: float,
    decay: float,
    harmonics: float,
    aperiodic_amplitude: float,
) -> Any:
    from celerite2 import terms

    quality = math.pi * decay / period  # an oscillator's amplitude falls by e in Q / pi periods
    spots = terms.RotationTerm(sigma=amplitude, period=period, Q0=quality, dQ=0.0, f=harmonics / 8)
    return spots + _matern(aperiodic_amplitude, length_scale)
