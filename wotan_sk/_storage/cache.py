"""A folder of results by key, which several processes can share."""

import atexit
import getpass
import hashlib
import multiprocessing
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._utils.warnings import warn
from .atomic import atomic

_DIGEST_BYTES = hashlib.sha256().digest_size


def remembered(folder: Path, key: str, compute: Callable[[], Any]) -> Any:
    """Return the result under `key`. It is computed and kept if it is missing or damaged."""
    path = folder / key[:2] / f"{key}.pickle"
    path.parent.mkdir(parents=True, exist_ok=True)
    with _locked(path.with_suffix(".lock")):
        if (data := _whole(path)) is not None:
            return pickle.loads(data)
        data = pickle.dumps(compute(), pickle.HIGHEST_PROTOCOL)
        try:
            with atomic(path) as file:
                file.write(hashlib.sha256(key.encode() + data).digest() + data)
        except OSError as error:
            warn("cache", f"a result could not be kept, and will be computed again: {error}")
        return pickle.loads(data)


def _whole(path: Path) -> bytes | None:
    """Return the pickle in a file; None if that is missing or does not match its checksum."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, data = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return data if hashlib.sha256(path.stem.encode() + data).digest() == digest else None


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Make others wait for one result. Where files cannot be locked, they compute it too."""
    with path.open("ab") as file:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _folder_of(process: int) -> Path:
    return Path(tempfile.gettempdir()) / f"wotan_sk-cache-{getpass.getuser()}-{process}"


def temporary_folder() -> Path:
    """Return a private folder that a program shares with its workers, and removes at its end."""
    parent = multiprocessing.parent_process()
    folder = _folder_of((parent and parent.pid) or os.getpid())
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        raise PermissionError(f"Others can write to {folder}. Give Cached a folder as its memory.")
    return folder


@atexit.register
def _remove_temporary_folder() -> None:
    shutil.rmtree(_folder_of(os.getpid()), ignore_errors=True)
