"""Choosing a detrender for each star."""

from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone

from .._core.ephemeris import fold
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import Points, exposures, point_noise, stated_exposure
from .._core.trend import restore_trend
from .._transit.events import SingleEvents, WeightedDimming
from .._transit.shape import template
from .._utils import params
from .._utils.estimators import MEMBERS, named_members
from .._utils.statistics import robust_std
from .._utils.typing import Days, Floats
from .._utils.units import to_days
from .._utils.warnings import emit, gathered
from ..base import CurveStep
from ..detrend import Biweight, Detrender, HuberSpline, RotationHarmonics, WienerFilter

# Against the white noise. Deeper transits survive most methods and are found anyway.
_PROBE_SNR = 6.0
_PROBE_SPACING = 17.3  # durations
_DEFAULTS = (Biweight, HuberSpline, RotationHarmonics, WienerFilter)


class AutoDetrend(CurveStep):
    """Detrend each star with the candidate under which a transit keeps the most signal-to-noise.

    Scatter alone would reward erasing transits, and depth alone doing nothing. So each candidate
    flattens the star twice, as it is and with shallow trial transits, and is scored by the depth
    that the trials keep over the scatter on their time scale. The result holds no trials. The
    winner's name goes to ``meta["detrender"]`` and all scores to ``meta["detrender_scores"]``.

    Parameters
    ----------
    candidates : list of estimators or of (name, estimator) pairs, optional
        Detrenders, or Pipelines that flatten. Default: `Biweight`, `HuberSpline`,
        `RotationHarmonics` and `WienerFilter`, each with windows of 2, 4 and 8 times `duration`.
    window_lengths : sequence of float or Quantity, optional
        Days. Each candidate is tried with each of these as its detrender's ``window_length``.
    duration : float, Quantity or callable, default=0.125
        The duration in days of the transits that are sought, or a function from a `LightCurve`
        to it.
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 30, 0.02)
    >>> noise = np.random.default_rng(0).normal(0, 3e-4, len(time))
    >>> flat = AutoDetrend().transform((time, 1 + 0.02 * np.sin(9 * time) + noise))
    >>> flat.meta["detrender"].split("(")[0]
    'WienerFilter'
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "candidates": params.NONE | MEMBERS,
        "window_lengths": params.NONE | params.several(params.days()),
        "duration": params.WINDOW,
    }

    def __init__(
        self,
        candidates: Any = None,
        *,
        window_lengths: Any = None,
        duration: Days = 0.125,
        n_jobs: int | None = None,
    ) -> None:
        self.candidates = candidates
        self.window_lengths = window_lengths
        self.duration = duration
        self.n_jobs = n_jobs

    def _steps(self, duration: float, mode: str) -> list[tuple[str, Any]]:
        members, windows = self.candidates, self.window_lengths
        if members is None:
            members = [kind(mode=mode) for kind in _DEFAULTS]
            windows = [2 * duration, 4 * duration, 8 * duration] if windows is None else windows
        steps = []
        for name, step in named_members(members):
            keys = _window_parameters(step)
            if windows is None or not keys:
                steps.append((name, step))
                continue
            for window in map(to_days, windows):
                sized = clone(step).set_params(**dict.fromkeys(keys, window))
                steps.append((f"{name}, {window:g} d", sized))
        return steps

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        duration = self._days_for("duration", curve)
        trial = _Trial(curve, points, duration)
        scores: dict[str, float] = {}
        for name, step in self._steps(duration, trial.photometry.mode):
            with gathered() as notes:  # only the winner's warnings concern the user
                flat = step.transform(curve)
            with gathered():
                score = trial.score(flat, step.transform(trial.curve))
            if not scores or score > max(scores.values()):
                winner = name, flat, notes
            scores[name] = score
        emit(winner[2])
        return winner[1].with_meta(detrender=winner[0], detrender_scores=scores)

    def _undo(self, curve: LightCurve) -> LightCurve:
        return restore_trend(curve)


def _window_parameters(step: Any) -> list[str]:
    """The names of the windows of a detrender, or of a Pipeline's detrenders."""
    parts = {f"{key}__": part for key, part in step.get_params().items()} | {"": step}
    return [
        f"{prefix}window_length"
        for prefix, part in parts.items()
        if isinstance(part, Detrender) and "window_length" in part.get_params()
    ]


class _Trial:
    """A star with trial transits, and the matched filter that measures them."""

    def __init__(self, curve: LightCurve, points: Points, duration: float) -> None:
        self.points, self.duration = points, duration
        self.time = points.time - points.time[0]
        self.spacing = _PROBE_SPACING * duration
        exposure, noise = (
            exposures(self.time, stated_exposure(curve)),
            point_noise(self.time, points.flux),
        )
        shape = template(fold(self.time, self.spacing, self.spacing / 2), duration, exposure)
        flux = curve.flux.copy()
        flux[points.where] -= (
            shape * _PROBE_SNR * noise * np.sqrt(np.minimum(exposure / duration, 1))
        )
        self.curve = curve._evolve(flux=flux)
        self.photometry = Photometry.of(curve, points.time[0])

    def score(self, flat: LightCurve, probed: LightCurve) -> float:
        """The signal-to-noise of a typical trial transit; those that became NaN count as lost."""
        if len(flat) != len(self.curve):
            raise ValueError(
                "AutoDetrend: a candidate changed the number of points; Bin before it."
            )
        flux, changed = flat.flux[self.points.where], probed.flux[self.points.where]
        good = np.isfinite(flux) & np.isfinite(changed) & ~self.photometry.mask
        if np.count_nonzero(good) < 10:
            return 0.0
        noise = self._events(flux - np.median(flux[good]), good)
        values = noise.significance()[noise.weight > 0]
        # Unlike the MAD alone, this feels residual variability that comes in bursts.
        limit = 5 * robust_std(values)
        scatter = float(np.clip(values, -limit, limit).std())
        events = self._events(flux - changed, good)
        signal, weight = events.at(np.arange(self.spacing / 2, events.epochs[-1], self.spacing))
        signal, weight = signal[weight > 0], weight[weight > 0]
        if scatter == 0 or len(signal) == 0:
            return 0.0
        return float(np.mean(signal / np.sqrt(weight)) / scatter * np.sqrt(good.mean()))

    def _events(self, values: Floats, good: Any) -> SingleEvents:
        weight = self.photometry.weight * good
        values = np.where(good, values, 0) * weight
        bands = [weight[part].reshape(-1, 1) for part, _ in self.photometry.exposures]
        weighted = WeightedDimming(self.time, values, bands, self.photometry.exposures)
        return SingleEvents.match(weighted, self.duration, self.duration / 4, self.time[-1])
