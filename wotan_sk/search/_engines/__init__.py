"""Engines: each proposes the strongest periodic signal over a grid of periods."""

from .base import Engine
from .bls import box_least_squares
from .fast import fold_search
from .tls import transit_least_squares

ENGINES: dict[str, Engine] = {
    "fast": fold_search,
    "tls": transit_least_squares,
    "bls": box_least_squares,
}
