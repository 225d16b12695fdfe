"""Removal of the points beside gaps."""

from typing import ClassVar

from .. import _params
from .._columns import to_days
from .._light_curve import LightCurve
from .._sampling import Points, gap_edges, near_edges
from .._typing import Days
from ._base import Preprocessor, drop


class EdgeTrim(Preprocessor):
    """Turn the points at both ends of each gap-free segment into NaN.

    Spacecraft settle thermally after each pause, and trends are least certain there.

    Parameters
    ----------
    length : float or Quantity, default=0.25
        Days to drop.
    side : {"both", "start", "end"}, default="both"
        Which ends of a segment to trim.
    break_tolerance : float or Quantity, default=0.25
        A longer gap (days) ends a segment.
    n_jobs : int, optional
        Workers over stars. -1 means all cores.

    Examples
    --------
    >>> EdgeTrim(0.15).transform(([0, 0.2, 0.4, 0.6], [1, 1, 1, 1])).flux
    array([nan,  1.,  1., nan])
    """

    _rules: ClassVar[dict[str, _params.Rule]] = {
        "length": _params.days(closed="low"),
        "side": _params.choice("both", "start", "end"),
        "break_tolerance": _params.days(closed="high"),
    }

    def __init__(
        self,
        length: Days = 0.25,
        *,
        side: str = "both",
        break_tolerance: Days = 0.25,
        n_jobs: int | None = None,
    ) -> None:
        self.length = length
        self.side = side
        self.break_tolerance = break_tolerance
        self.n_jobs = n_jobs

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        edges = gap_edges(points.time, to_days(self.break_tolerance))
        length = to_days(self.length)
        start, end = length * (self.side != "end"), length * (self.side != "start")
        return drop(curve, points, near_edges(points.time, edges, start, end))
