"""A star's noise: its spectrum, the stationary process that has it, and outliers."""
