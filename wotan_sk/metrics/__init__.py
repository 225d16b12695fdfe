"""How well a pipeline keeps and finds transits, and how much noise it leaves."""

from ._bootstrap import ranking as ranking
from ._compare import compare
from ._compare import detection_rates as detection_rates
from ._judge import Judge as Judge
from ._judge import described as described
from ._judge import is_detected as is_detected
from ._many import outcomes_in_batches as outcomes_in_batches
from ._measures import cdpp, depth_retention, recovery_rate
from ._scorer import TransitRecoveryScorer

__all__ = ["TransitRecoveryScorer", "cdpp", "compare", "depth_retention", "recovery_rate"]
