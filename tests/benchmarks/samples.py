"""The samples on which recovery is measured."""

import numpy as np

from tests import real_data
from wotan_sk.datasets import inject_transits, make_light_curves
from wotan_sk.preprocessing import SlidingClip


def rotators():
    return list(real_data.stars("rotators").values())


def published():
    """The 198 injections of injections.csv."""
    return inject_transits(rotators(), table=real_data.injection_table())


def fresh(seed, n_injections=3, snr=(12, 48)):
    """New injections like the published ones, whose stars are 1 to 4 times as dense as the Sun."""
    rng = np.random.default_rng(seed)
    stars = rotators()
    dense = [star.with_meta(radius=1.0, mass=rng.uniform(1, 4)) for star in stars]
    _, table = inject_transits(dense, n_injections, period=(1, 15), snr=snr, random_state=seed)
    return inject_transits(stars, table=table)  # the search does not learn the densities


def upside_down(stars=None):
    """Stars without their flares and mirrored, so that every detection is false."""
    clipped = SlidingClip().transform(stars or rotators())
    return [star.replace(flux=2 * np.nanmedian(star.flux) - star.flux) for star in clipped]


def quiet(mission, n_stars, seed=0):
    """Weak planets on quiet simulated stars."""
    stars = make_light_curves(n_stars, mission=mission, activity="quiet", random_state=seed)
    return inject_transits(stars, snr=(7, 20), random_state=seed)
