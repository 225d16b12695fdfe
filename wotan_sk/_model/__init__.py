"""A star with its signals and its noise, which searches, fits and vetting all work on."""
