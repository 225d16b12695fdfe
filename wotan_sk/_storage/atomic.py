"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

PARTIAL = ".wotan-sk-partial"


@contextmanager
def atomic(path: Path, *, text: bool = False) -> Iterator[IO[Any]]:
    """Open a hidden neighbour of `path`, which takes its place once the block has succeeded."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    as_text: dict[str, Any] = {"encoding": "utf-8", "errors": "backslashreplace", "newline": ""}
    try:
        with partial.open("w", **as_text) if text else partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def save_png(figure: Any, path: Path, dpi: int = 110) -> None:
    """Write a matplotlib figure. Packing it harder would take as long as drawing it."""
    with atomic(path) as file:
        figure.savefig(file, format="png", dpi=dpi, pil_kwargs={"compress_level": 2})
