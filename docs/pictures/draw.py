"""Draws the manual's pictures: ``python docs/pictures/draw.py [NAME ...]``.

Those of real stars need the folder that WOTAN_SK_DATA names.
"""

import os
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline, make_pipeline

from wotan_sk import Ephemeris, detrend, plot, read
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.metrics import TransitRecoveryScorer, compare, depth_retention
from wotan_sk.population import Completeness
from wotan_sk.preprocessing import FlareClip, SigmaClip, SlidingClip
from wotan_sk.recipes import discovery_pipeline, planet_finder
from wotan_sk.selection import Cached
from wotan_sk.systematics import CommonTrends, Decorrelate, PointingCorrection

STARS = {"quiet": 0.03, "active": 0.035, "young": 0.05}  # each with its planet's radius ratio
BLUE, ORANGE = "#0072b2", "#d55e00"


def files(pattern):
    return sorted(Path(os.environ["WOTAN_SK_DATA"]).glob(pattern))


def star(pattern, **options):
    return read(files(pattern)[0], **options)


def panels(layout, height, **options):
    return plt.subplot_mosaic(layout, figsize=(10, height), layout="constrained", **options)[1]


def young_star():
    found = discovery_pipeline().transform(star("hosts/AU-Mic*", time_origin="BTJD"))
    best, ax = found.candidates[0], panels("aab", 3)
    plot.trend(found.replace(mask=best.ephemeris.in_transit(found)), ax=ax["a"])
    ax["a"].set(title="AU Mic as TESS saw it, with the transits that were found in blue")
    fit = best.solution
    title = f"{best.verdict}: {fit.period:.3f} d, radius ratio {fit.radius_ratio:.3f}"
    plot.folded_transit(found, ax=ax["b"]).set(title=title)


def family(*steps):
    """Each trend through one transit of each kind of star."""
    size = (10, 0.6 + 1.25 * len(steps))
    figure, axes = plt.subplots(
        len(steps), len(STARS), figsize=size, sharex=True, sharey="col", layout="constrained"
    )
    for column, (activity, radius_ratio) in zip(axes.T, STARS.items(), strict=True):
        host = make_light_curves(activity=activity, span=25, noise=1e-4, random_state=1)
        (curve,), truth = inject_transits(
            host, period=4.3, radius_ratio=radius_ratio, random_state=0
        )
        planet = Ephemeris(*truth.loc[0, ["period", "t0", "duration"]])
        days = curve.time - planet.t0 - 2 * planet.period
        shown, inside = np.abs(days) < 0.9, planet.in_transit(curve)
        dip = 1 - curve.flux[inside] / host[0].flux[inside]
        for ax, step in zip(column, steps, strict=True):
            flat = step.transform(curve)
            kept = np.nanmean(1 - flat.flux[inside]) / np.nanmean(dip)
            ax.plot(days[shown], 1e3 * (curve.flux[shown] - 1), ".", color="0.35", markersize=2.5)
            ax.plot(days[shown], 1e3 * (flat.trend[shown] - 1), color=ORANGE, linewidth=1.3)
            scatter = 1e6 * np.nanmedian(np.abs(flat.flux[~inside] - 1)) * 1.4826
            name = getattr(step, "kernel", type(step).__name__)
            ax.set_title(f"{name}: keeps {kept:.0%}, leaves {scatter:.0f} ppm", size=8, pad=2)
        column[-1].set_xlabel(f"Days from mid-transit, {activity} star")
    figure.supylabel("Flux (ppt)", size=9)


def sliders():
    family(detrend.Biweight(0.5), detrend.SlidingMean(0.5), detrend.SavitzkyGolay(25))


def fitted_trends():
    cosines = detrend.CosineSum(0.3, robust=True)
    family(detrend.Lowess(0.5), detrend.HuberSpline(0.3), detrend.RobustSpline(0.3), cosines)


def gaussian_processes():
    kernels = ("matern", "rotation", "periodic_auto")
    family(*(detrend.GaussianProcess(kernel=kernel, robust=True) for kernel in kernels))


def rotation():
    family(detrend.RotationHarmonics(), detrend.Locor(), detrend.Notch())


def wiener():
    """One rapid rotator with a planet, under the biweight and under the Wiener filter."""
    (curve,), y = inject_transits(
        star("rotators/EPIC-247395996*"), period=4.9, radius_ratio=0.06, random_state=0
    )
    planet, ax = Ephemeris(*y.loc[0, ["period", "t0", "duration"]]), panels("aab;ccd", 5)
    clipped = FlareClip().transform(curve)
    shown = np.abs(curve.time - planet.t0 - 5.5 * planet.period) < 3.5
    for step, (left, right) in ((detrend.Biweight(), "ab"), (detrend.WienerFilter(), "cd")):
        flat, name = step.transform(clipped), type(step).__name__
        part = flat.replace(mask=planet.in_transit(flat)).select(shown)
        plot.trend(part, ax=ax[left]).set(title=f"{name}, with the injected transits in blue")
        title = f"Keeps {depth_retention(flat, y):.0%} of the depth"
        plot.folded_transit(flat, planet, ax=ax[right]).set(title=title)


def pointing():
    raw = star("formats/ktwo211916756*", flux_column="SAP_FLUX")
    found, ax = (
        discovery_pipeline().transform(PointingCorrection().transform(raw)),
        panels("aab", 3.3),
    )
    plot.correction(found, ax=ax["a"]).set(title="K2-95, raw aperture flux")
    best = found.candidates[0]
    plot.folded_transit(found, ax=ax["b"]).set(title=f"{best.verdict}: {best.period:.3f} d")


def decorrelate():
    ax, columns = panels("ab", 3.3), ["airmass", "Width_T1"]
    night = Decorrelate(columns).transform(star("formats/EPIC250143219*", columns=columns))
    plot.correction(night, ax=ax["a"]).set(title="One night from the ground: airmass and seeing")
    columns = ["background", "x", "y", "ROLL_ANGLE"]
    visit = Decorrelate(columns, 2).transform(star("formats/CH_PR*", columns=columns))
    plot.correction(visit, ax=ax["b"]).set(title="CHEOPS: background, centroid and roll")
    for one in ax.values():
        one.locator_params(axis="x", nbins=4)


def common_trends():
    stars = [curve for curve in map(read, files("sample/raw/*")) if 2980 < curve.time[0] < 3000]
    step = CommonTrends(8).fit(stars[1:])
    title = f"A raw K2 star, less eight trends of {len(stars) - 1} others"
    plot.correction(step.transform(stars[0]), ax=panels("a", 3)["a"]).set(title=title)


def search():
    found, ax = planet_finder(n_planets=2).transform(star("hosts/K2-3.*")), panels("aab;ccd", 5)
    for number, (left, right) in enumerate(("ab", "cd")):
        plot.periodogram(found, number, ax=ax[left]).set(title=f"K2-3, search {number + 1}")
        period = found.candidates[number].period
        plot.folded_transit(found, number, ax=ax[right]).set(title=f"{period:.3f} d")


def verdicts():
    """The first star of each folder that gets the verdict."""
    folders = {"planet": "hosts/HD-219666*", "binary": "sample/binaries/KIC-1026032*"}
    folders |= {"artefact": "sample/field/TIC*", "weak": "sample/field/KIC*"}
    for ax, (verdict, pattern) in zip(panels("abcd", 2.8).values(), folders.items(), strict=True):
        judged = map(discovery_pipeline().transform, map(read, files(pattern)))
        found = next(curve for curve in judged if curve.candidates[0].verdict == verdict)
        plot.folded_transit(found, ax=ax).set_title(verdict, weight="bold")


def sheet():
    plot.vetting_sheet(discovery_pipeline().transform(star("hosts/HD-109833*")))


def tuned_star():
    """The README's example."""
    raw = star("rotators/EPIC-247395996*")
    X, y = inject_transits(raw, n_injections=20, n_nulls=20, random_state=0)
    pipe = Pipeline([("flares", Cached(FlareClip())), ("detrend", detrend.Biweight())])
    methods = [detrend.Biweight(), detrend.HuberSpline(), detrend.WienerFilter()]
    grid = {"detrend": methods, "detrend__window_length": [0.25, 0.5, 1.0]}
    folds, ax = KFold(2, shuffle=True, random_state=0), panels("aaabb", 3.2)
    search = GridSearchCV(pipe, grid, scoring=TransitRecoveryScorer("yield"), cv=folds).fit(X, y)
    flat = search.transform(raw)
    title = f"Twelve days of the star under the winner, {search.best_params_['detrend']}"
    plot.trend(flat.select(np.abs(flat.time - 3030) < 6), ax=ax["a"]).set(title=title)
    plot.tuning_curve(compare(search, X, y), ax=ax["b"]).set(title="Planets above the false alarms")


def tuning():
    stars = list(map(read, files("rotators/*")[::2]))
    X, y = inject_transits(stars, 2, n_nulls=1, random_state=0)
    kinds = detrend.Biweight(), detrend.HuberSpline(0.3), detrend.WienerFilter()
    pipelines = {str(step): make_pipeline(SlidingClip(high=4), step, SigmaClip()) for step in kinds}
    ax = plot.detection_curve(pipelines | {"planet_finder": planet_finder()}, X, y)
    ax.set(title=f"{len(stars)} active K2 stars, each with two planets and one null curve")


def depth_kept():
    ax, factors = (
        plt.subplots(figsize=(6.5, 3.2), layout="constrained")[1],
        np.arange(1.4, 4.1, 0.2),
    )
    for minutes, colour in ((2, BLUE), (30, ORANGE)):
        time = np.arange(0, 200, minutes / 1440)
        quiet = time, np.random.default_rng(0).normal(1, 1e-4, len(time))
        (curve,), y = inject_transits(quiet, period=5.003, radius_ratio=0.03, random_state=0)
        flat = (detrend.Biweight(factor * y["duration"][0]).transform(curve) for factor in factors)
        kept = [100 * depth_retention(one, y) for one in flat]
        ax.plot(factors, kept, "o-", color=colour, label=f"{minutes} min cadence")
    ax.set(xlabel="Biweight window / transit duration", ylabel="Depth kept (%)")
    ax.legend(frameon=False)


def wandering():
    host = star("kepler/KIC-3832474*", time_origin="BKJD").with_meta(radius=0.867, mass=0.986)
    found, ax = discovery_pipeline(timing=True).transform(host), panels("abc", 3.4)
    planet = next(c for c in found.candidates if abs(c.period - 29.3) < 0.3)
    plot.river(found, planet, ax=ax["a"]).set(title="Kepler-30 b, each orbit as a row")
    plot.transit_times(found, planet, ax=ax["b"]).set(title=f"Against {planet.period:.2f} d")
    plot.folded_transit(found, planet, ax=ax["c"]).set(title="Folded on its own times")


def one_night():
    """The first example of the page on known planets."""
    page, example = (Path(__file__).parents[1] / "known-planets.md").read_text(), {}
    exec(page.split("```python")[1].split("```")[0], example)
    flat, ax = example["flat"], panels("ab", 3.2)
    hours = 24 * (flat.time - flat.time[0])
    ax["a"].plot(hours, example["night"].flux, ".", color="#999", ms=3)
    ax["a"].plot(hours, flat.trend, color=ORANGE)
    ax["a"].set(title="The night and its baseline", xlabel="Hours", ylabel="Flux")
    plot.folded_transit(flat, ax=ax["b"]).set(title="Flattened, with the fit", xlim=(-2.5, 2.5))


def completeness():
    stars = [read(path).with_meta(radius=1, mass=1) for path in files("rotators/*")[:20]]
    fitted = Completeness(planet_finder(), n_injections=10, random_state=0, n_jobs=-1).fit(stars)
    for geometric, ax in enumerate(panels("ab", 3.8).values()):
        plot.completeness(fitted.map(8, 8, geometric=bool(geometric)), ax=ax)


PICTURES = (
    *(young_star, sliders, fitted_trends, gaussian_processes, rotation, pointing, decorrelate),
    *(common_trends, search, verdicts, sheet, tuning, depth_kept, wiener, tuned_star),
    *(wandering, one_night, completeness),
)

if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*set aside")
    plt.rcParams.update({"font.size": 9, "axes.titlesize": 10, "axes.titlelocation": "left"})
    for draw in PICTURES:
        if draw.__name__ in (sys.argv[1:] or [draw.__name__]):
            draw()
            path = Path(__file__).with_name(f"{draw.__name__.replace('_', '-')}.png")
            plt.savefig(path, dpi=100)
            plt.close()
            small = Image.open(path).convert("RGB").quantize(96, Image.Quantize.FASTOCTREE)
            small.save(path, optimize=True)
