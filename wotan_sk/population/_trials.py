"""The work on one star: its own planets are cut out, and others injected and searched for."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.light_curve import LightCurve
from .._core.star import stellar_parameters
from .._core.stars import seed_of
from .._core.truth import single_transits
from .._utils.blas import one_blas_thread
from .._utils.warnings import except_kind, warn
from ..datasets import NO_RADIUS, inject_transits
from ..metrics import Judge, described
from ._pipeline import without_planets
from ._ranges import Ranges
from ._sensitivity import Prospects, Sensitivity, TransitNoise

_LARGEST_RATIO = 0.99  # a planet that is larger than its star looks no different


class Trials(NamedTuple):
    """Some injections of a star, a row each, and what is kept of the star."""

    rows: list[dict[str, Any]]
    star: Sensitivity


@dataclass(frozen=True)
class Experiment:
    """The settings with which every star is treated."""

    pipeline: Any
    ranges: Ranges
    judge: Judge
    seed: int

    def noise_of(self, star: LightCurve) -> tuple[LightCurve, TransitNoise]:
        """Return a star without its own planets, and the noise that a search meets in it."""
        self.ranges.check_radii({"this star": star})
        if not any(stellar_parameters(star)):
            warn(
                "solar orbits", "it has no radius or mass, so its planets orbit as the Sun's would."
            )
        bare = without_planets(star, self.pipeline, self.judge.max_fap)
        with one_blas_thread():
            return bare.raw, TransitNoise.of(bare.searched, self.ranges.period)

    def trials(self, star: LightCurve, name: Any, numbers: range) -> Trials:
        """Return a star's injections with these `numbers`; a number is always the same planet."""
        bare, noise = self.noise_of(star)
        rngs = (np.random.default_rng([self.seed, seed_of(star), number]) for number in numbers)
        with except_kind(NO_RADIUS):
            rows = [{"star": name} | self._trial(bare, noise, rng) for rng in rngs]
        return Trials(rows, Sensitivity(name, *noise.size, noise.of_any_orbit(self.ranges.nodes)))

    def _trial(self, star: LightCurve, noise: TransitNoise, rng: Any) -> dict[str, Any]:
        """Return the row of one random planet: its truth, its prospects, and what was reported."""
        ratios = self.ranges.ratios(np.array(self.ranges.size), noise.size[0])
        X, y = inject_transits(
            star,
            period=self.ranges.period,
            radius_ratio=np.minimum(ratios, _LARGEST_RATIO),
            impact=(0, 1),
            log_period=True,
            ignore_gaps=True,
            random_state=rng,
        )
        (truth,) = y.drop(columns=["star", "u1", "u2", "null"]).to_dict("records")
        if stellar_parameters(star)[0] is None:
            truth["planet_radius"] = np.nan
        expected = noise.prospects(truth["period"], y["t0"].to_numpy(), y["impact"].to_numpy())
        searched, (single,) = self.pipeline.transform(X[0]), single_transits(y, X)
        known = searched, y["period"].to_numpy(), single
        nearest = [*self.judge.true_ones(*known), *searched.candidates, None][0]
        unit_snr, *others = (values.item() for values in expected)
        truth["expected_snr"] = truth["depth"] * unit_snr
        truth |= dict(zip(Prospects._fields[1:], others, strict=True))
        return (
            truth | {"detected": bool(self.judge.score("detection", *known))} | described(nearest)
        )
