"""The Markdown tables in which benchmarks report."""


def header(*columns, title=None):
    """Start a table."""
    print(f"\n### {title}\n" if title else "")
    row(*columns)
    print(f"|{'---|' * len(columns)}")


def row(*cells):
    """Print a row at once, since the next may take minutes."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def table(title, columns, rows):
    """Print a whole table; `rows` may be a generator."""
    header(*columns, title=title)
    for cells in rows:
        row(*cells)
