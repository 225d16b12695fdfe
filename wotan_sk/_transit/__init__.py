"""The transit model, templates, and the evidence for transits in weighted points."""
