"""Ready-made pipelines, a ready-made tuning, and files to keep pipelines in."""

from ._files import load_pipeline, save_pipeline
from ._pipelines import discovery_pipeline, paper_pipeline, planet_finder
from ._tune import tune
from ._tuning import Tuning

__all__ = [
    "Tuning",
    "discovery_pipeline",
    "load_pipeline",
    "paper_pipeline",
    "planet_finder",
    "save_pipeline",
    "tune",
]
