"""Work on a collection of stars, whose names go into its messages."""

import zlib
from collections.abc import Callable, Sequence
from typing import TypeVar

from .._utils.parallel import map_labelled
from .light_curve import LightCurve, name_of

Result = TypeVar("Result")


def star_label(curve: LightCurve, index: int | None = None) -> str | None:
    """What messages call a star: its name, else its place in the collection."""
    if (name := name_of(curve)) is not None:
        return str(name)
    return None if index is None else f"star {index}"


def seed_of(curve: LightCurve) -> int:
    """Return a seed that follows from a star's flux, and so not from its place in a list."""
    return zlib.crc32(curve.flux.tobytes())


def map_stars(
    function: Callable[[LightCurve], Result], curves: Sequence[LightCurve], n_jobs: int | None
) -> list[Result]:
    """Apply `function` to each curve. Its warnings and ValueErrors gain the star's name."""
    labels = [star_label(c, i if len(curves) > 1 else None) for i, c in enumerate(curves)]
    return map_labelled(function, list(zip(curves, labels, strict=True)), n_jobs)
