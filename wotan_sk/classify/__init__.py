"""A scikit-learn classifier that judges each candidate, and the labels that it learns from."""

from ._classifier import CandidateClassifier
from ._labels import label_candidates

__all__ = ["CandidateClassifier", "label_candidates"]
