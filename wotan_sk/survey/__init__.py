"""Run a pipeline over many files, on one machine or a cluster, and resume where it stopped."""

from ._injections import inject_files as inject_files
from ._injections import load_completeness
from ._inputs import NamedFiles as NamedFiles
from ._loop import SurveyResult
from ._run import detrend_files, search_files
from ._sample import draw_sample as draw_sample

__all__ = ["SurveyResult", "detrend_files", "load_completeness", "search_files"]
