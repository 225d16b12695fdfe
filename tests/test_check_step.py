"""`check_step` finds each fault that it looks for. The library's own steps are in the contract."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator, TransformerMixin

from wotan_sk import LightCurve
from wotan_sk.base import LightCurveTransformer
from wotan_sk.detrend import Detrender
from wotan_sk.testing import check_step


class Step(LightCurveTransformer):
    def __init__(self, fault=None):
        self.fault = fault

    def transform_curve(self, curve):
        flux = curve.flux
        match self.fault:
            case "no_state" | "threads":
                self.count = getattr(self, "count", 0) + 1
                flux = flux + self.count
            case "untouched_input":
                flux.flags.writeable = True
                flux *= 2
            case "independent_stars":
                flux = flux + np.random.default_rng().random()
            case "empty_star":
                flux = flux / flux[np.isfinite(flux)].max()
            case "missing_points":
                flux = flux / flux.mean()
            case "unsorted_times":
                flux = np.roll(flux, 1)
            case "time_origin":
                flux = flux + curve.time
            case "carries_along":
                return LightCurve(curve.time, flux)
        return curve.replace(flux=flux)


class Line(Detrender):
    def __init__(self, fault=None):
        self.fault = fault

    def estimate_trend(self, segment):
        time, flux = segment.time, segment.flux
        degree = min(7, len(time) - 1)
        match self.fault:
            case "flattening" | "masked_flux":
                degree = 0
            case "flux_scale":
                flux = np.maximum(flux, 0.5)
            case "constant_flux":
                flux = flux + 0 * float(1 / float(np.ptp(flux)))
            case "short_segments":
                flux = flux + 0 * flux[5]
        return np.polynomial.Chebyshev.fit(time, flux, degree)(segment.all_time)


class Doubling(Step):
    def __init__(self, fault=None):
        self.fault = [fault]


class Looping(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return [curve.replace(flux=curve.flux) for curve in X]


OF_ANY = """no_state threads untouched_input independent_stars empty_star missing_points
unsorted_times time_origin carries_along""".split()  # noqa: SIM905
OF_TRENDS = ["flattening", "masked_flux", "flux_scale", "constant_flux", "short_segments"]
FAULTY = {name: Step(name) for name in OF_ANY} | {name: Line(name) for name in OF_TRENDS}
FAULTY |= {"parameters": Doubling(), "pickling": Step(lambda: None)}


def test_sound_steps_pass():
    assert len(check_step(Step())) == 11
    assert set(check_step(Line())) == set(FAULTY)


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_found_and_can_be_skipped(name):
    others = set(FAULTY) - {name}
    with pytest.raises(AssertionError, match=rf"fails 1 of 1 checks.\n- {name}: \w.*\.\n  \w"):
        check_step(FAULTY[name], skip=others)
    assert check_step(FAULTY[name], skip=FAULTY) == []


def test_wrong_calls_are_explained():
    with pytest.raises(AssertionError, match="takes one curve as well as many"):
        check_step(Looping())
    with pytest.raises(TypeError, match="an instance"):
        check_step(Step)
    with pytest.raises(ValueError, match="skip names"):
        check_step(Step(), skip=["speed"])
