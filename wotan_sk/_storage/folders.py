"""The names of the files in a result folder."""

DATABASE = "survey.sqlite"
CANDIDATES, FAILURES, WARNINGS, PAGE = (
    "candidates.csv",
    "failures.csv",
    "warnings.csv",
    "index.html",
)
SHEETS = "sheets"
RESERVED = (CANDIDATES, FAILURES, WARNINGS, PAGE, SHEETS)
# What a run for the completeness writes besides.
INJECTIONS = "injections.csv"
MAP = "completeness.csv"
MAP_PICTURE = "completeness.png"
INJECTED_PIPELINE = "completeness-pipeline.json"
OF_COMPLETENESS = (INJECTIONS, MAP, MAP_PICTURE, INJECTED_PIPELINE)
