"""Which files a survey reads, and what its results are called."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._storage.folders import DATABASE, OF_COMPLETENESS, RESERVED
from .._storage.formats import SUFFIXES

_CURVE_NAME = re.compile(r".*-[0-9a-f]{12}\.(fits|ecsv|csv)")
_RESULTS = (*RESERVED, *OF_COMPLETENESS)

Files = str | os.PathLike | Iterable[str | os.PathLike]


class NamedFiles(dict[str, list[Path]]):
    """The files of each star under its name, which vouches that they are of one star."""


def find_files(files: Files, out: Path | None = None) -> Iterator[Path]:
    """Each named file, and the light-curve files below each folder, but none of `out`'s results."""
    if isinstance(files, NamedFiles):
        files = [path for paths in files.values() for path in paths]
    for name in [files] if isinstance(files, str | os.PathLike) else files:
        path = Path(name).expanduser().resolve()
        if os.path.isdir(path):
            yield from _walk(path, out)
        elif _is_result(path, out):
            raise ValueError(f"{path} is a result in the output folder, so it cannot be an input.")
        else:
            yield path


def _walk(folder: Path, out: Path | None, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    holds_results = os.path.exists(folder / DATABASE)
    if folder in above or (holds_results and above):
        return  # a loop of links, or the results of a survey
    try:  # unlike os.walk, scandir does not hold a folder's million names in memory
        entries = os.scandir(folder)
    except OSError:
        yield folder  # it fails as an input, and so is listed with its cause
        return
    with entries:
        for entry in entries:
            if entry.name.startswith(".") or (holds_results and entry.name in _RESULTS):
                continue
            path = Path(os.path.realpath(entry) if entry.is_symlink() else entry)
            if os.path.isdir(path):
                yield from _walk(path, out, (*above, folder))
            elif _has_known_ending(entry.name) and not _is_result(path, out):
                yield path


def _has_known_ending(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith(SUFFIXES)


def _is_result(path: Path, out: Path | None) -> bool:
    ours = path.name in (*RESERVED, DATABASE) or _CURVE_NAME.fullmatch(path.name)
    return path.parent == out and bool(ours)


def stamp(path: Path) -> str:
    """What changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return "unreadable"
    return f"{status.st_size} {status.st_mtime_ns}"


def result_name(label: str, identity: str) -> str:
    """A file name that is safe on every system, and differs wherever `identity` does."""
    safe = re.sub(r"[^A-Za-z0-9]+", "-", label).strip("-")[:80] or "star"
    return f"{safe}-{hashlib.sha256(os.fsencode(identity)).hexdigest()[:12]}"
