"""Parameters that many classes share, described once."""

import re
from collections.abc import Mapping

_PLACEHOLDER = re.compile(r"^( *)\{(\w+)\}$", re.MULTILINE)


def with_entries(docstring: str | None, entries: Mapping[str, str]) -> str | None:
    """Replace each line "{name}" by a numpydoc entry: a line of types, then the description."""

    def entry(match: re.Match) -> str:
        indent, name = match.groups()
        if name not in entries:
            return match[0]
        types, *description = (line.strip() for line in entries[name].splitlines())
        return f"\n{indent}    ".join([f"{indent}{name} : {types}", *description])

    return docstring and _PLACEHOLDER.sub(entry, docstring)
