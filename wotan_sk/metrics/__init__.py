"""How well a pipeline keeps and finds transits, and how much noise it leaves."""

from ._measures import cdpp, depth_retention, recovery_rate
from ._scorer import TransitRecoveryScorer

__all__ = ["TransitRecoveryScorer", "cdpp", "depth_retention", "recovery_rate"]
