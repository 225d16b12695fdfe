"""The one place that judges a signal."""

from ._concerns import STRONG_SDE as STRONG_SDE
from ._concerns import concerns as concerns
from ._concerns import is_strong as is_strong
from ._shared import SharedSignals
from ._shared import shared_reasons as shared_reasons
from ._sharing import Sighting as Sighting
from ._tests import TEST_NAMES as TEST_NAMES
from ._vet import Vet
from ._vet import vetted as vetted

__all__ = ["SharedSignals", "Vet"]
