"""Removal of the points beside gaps."""

from typing import ClassVar

from .._core.light_curve import LightCurve
from .._core.sampling import Points, drop, gap_edges, near_edges
from .._utils import params
from .._utils.typing import Days
from .._utils.units import to_days
from ..base import CurveStep


class EdgeTrim(CurveStep):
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
    {n_jobs}

    Examples
    --------
    >>> EdgeTrim(0.15).transform(([0, 0.2, 0.4, 0.6], [1, 1, 1, 1])).flux
    array([nan,  1.,  1., nan])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "length": params.days(closed="low"),
        "side": params.choice("both", "start", "end"),
        "break_tolerance": params.days(closed="high"),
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
