"""From a survey's candidates to planets a star: what it can find, and how much of that is false."""

from ._completeness import Completeness
from ._occurrence import Occurrence, occurrence
from ._reliability import Reliability, reliability
from ._sensitivity import Prospects as Prospects
from ._sensitivity import Sensitivity as Sensitivity
from ._trials import Trials as Trials

__all__ = ["Completeness", "Occurrence", "Reliability", "occurrence", "reliability"]
