"""Ready-made pipelines, and files to keep pipelines in."""

from ._files import load_pipeline, save_pipeline
from ._pipelines import paper_pipeline, planet_finder

__all__ = ["load_pipeline", "paper_pipeline", "planet_finder", "save_pipeline"]
