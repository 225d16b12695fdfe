"""Draws gallery.png for the page on choosing a method: ``python docs/gallery.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

from wotan_sk import Ephemeris, detrend
from wotan_sk.datasets import inject_transits, make_light_curves

STEPS = [
    detrend.Biweight(0.5),
    detrend.SlidingMean(0.5),
    detrend.SavitzkyGolay(25),
    detrend.Lowess(0.5),
    detrend.HuberSpline(0.3),
    detrend.RobustSpline(0.3),
    detrend.CosineSum(0.3, robust=True),
    detrend.GaussianProcess(kernel="periodic_auto", robust=True),
]
STARS = {"quiet": (0.03, 1), "active": (0.035, 1), "young": (0.05, 1)}  # radius ratio, seed


def draw(axes, activity, radius_ratio, seed):
    """One column: a star around one transit, under each trend."""
    star = make_light_curves(activity=activity, span=25, noise=1e-4, random_state=seed)
    (curve,), truth = inject_transits(star, period=4.3, radius_ratio=radius_ratio, random_state=0)
    planet = Ephemeris(*truth.loc[0, ["period", "t0", "duration"]])
    days = curve.time - planet.t0 - 2 * planet.period
    shown, inside = np.abs(days) < 0.9, planet.in_transit(curve)
    for ax, step in zip(axes, STEPS, strict=True):
        flat = step.transform(curve)
        dip = 1 - curve.flux[inside] / star[0].flux[inside]
        kept = np.nanmean(1 - flat.flux[inside]) / np.nanmean(dip)
        ax.plot(days[shown], 1e3 * (curve.flux[shown] - 1), ".", color="0.35", markersize=2.5)
        ax.plot(days[shown], 1e3 * (flat.trend[shown] - 1), color="#d55e00", linewidth=1.3)
        scatter = 1e6 * np.nanmedian(np.abs(flat.flux[~inside] - 1)) * 1.4826
        label = f"{type(step).__name__}: keeps {kept:.0%}, leaves {scatter:.0f} ppm"
        ax.set_title(label, loc="left", fontsize=8, pad=2)
    axes[-1].set_xlabel(f"Days from mid-transit, {activity} star")


def main():
    plt.rcParams.update({"font.size": 8, "axes.spines.top": False, "axes.spines.right": False})
    figure, axes = plt.subplots(
        len(STEPS), len(STARS), figsize=(10, 10), sharex=True, sharey="col", layout="constrained"
    )
    for column, (activity, settings) in zip(axes.T, STARS.items(), strict=True):
        draw(column, activity, *settings)
    figure.supylabel("Flux less 1 (parts per thousand)", fontsize=8)
    path = Path(__file__).with_name("gallery.png")
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(32).save(path, optimize=True)  # keeps the file small


if __name__ == "__main__":
    main()
