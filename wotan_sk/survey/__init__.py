"""Run a pipeline over many files, on one machine or a cluster, and resume where it stopped."""

from ._run import SurveyResult, detrend_files, search_files

__all__ = ["SurveyResult", "detrend_files", "search_files"]
