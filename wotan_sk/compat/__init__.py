"""wotan's four functions with its signatures, so that changing the import is the whole migration.

The migration page of the manual lists where the results differ.
"""

from ._functions import flatten, slide_clip, t14, transit_mask

__all__ = ["flatten", "slide_clip", "t14", "transit_mask"]
