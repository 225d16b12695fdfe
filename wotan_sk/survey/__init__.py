"""Run a pipeline over many files, on one machine or a cluster, and resume where it stopped."""

from ._inputs import NamedFiles as NamedFiles
from ._run import SurveyResult, detrend_files, search_files
from ._sample import draw_sample as draw_sample

__all__ = ["SurveyResult", "detrend_files", "search_files"]
