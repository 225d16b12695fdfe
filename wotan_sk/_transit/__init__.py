"""Transits: their timing, their shape, and the evidence for one at each epoch."""
