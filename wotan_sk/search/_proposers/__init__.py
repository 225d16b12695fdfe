"""Proposers: each suggests signals of one kind, among which `_select` decides."""
