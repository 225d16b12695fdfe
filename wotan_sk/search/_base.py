"""What all searches share."""

from typing import ClassVar

from .._core.light_curve import LightCurve
from .._core.trend import restore_trend
from ..base import CandidateStep


class Search(CandidateStep):
    """A step that replaces each curve's `candidates`, and may flatten it."""

    _is_search: ClassVar[bool] = True

    def _undo(self, curve: LightCurve) -> LightCurve:
        return restore_trend(curve)
