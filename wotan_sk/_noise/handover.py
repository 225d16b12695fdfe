"""The scene of a fit, kept for the vetting that follows, which would build the very same."""

import numpy as np

from .._core.light_curve import LightCurve
from .kept import kept
from .scene import Scene


def hand_over(scene: Scene, result: LightCurve) -> None:
    """Keep the scene of a curve's own candidates, of which `result` has the fitted ones."""
    kept()["scene"] = scene, result


def scene_of_candidates(curve: LightCurve) -> Scene:
    """The scene of a curve with its candidates."""
    scene, earlier = kept().pop("scene", (None, None))
    shared = ("time", "flux_err", "mask", "trend", "_meta", "candidates")
    same = earlier is not None and all(getattr(curve, n) is getattr(earlier, n) for n in shared)
    if same and np.array_equal(curve.flux, earlier.flux, equal_nan=True):
        return scene
    del scene
    return Scene.fitted(curve, curve.candidates)
