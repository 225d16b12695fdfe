"""Ready-made pipelines, and files to keep pipelines in."""

from ._pipelines import paper_pipeline, planet_finder

__all__ = ["paper_pipeline", "planet_finder"]
