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
