"""The one place that judges a signal."""

from .._utils.pickles import publish
from ._concerns import STRONG_SDE as STRONG_SDE
from ._concerns import concerns, is_strong
from ._concerns import strong_rule as strong_rule
from ._shape import SHAPE_FIGURES as SHAPE_FIGURES
from ._shape import shape_figures as shape_figures

__all__ = ["concerns", "is_strong"]


publish(globals())
