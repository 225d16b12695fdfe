"""What a worker does with one star. Workers write curves and sheets, and return small records."""

import dataclasses
import math
import os
import re
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from .._ephemeris import Candidate
from .._light_curve import LightCurve
from .._sampling import finite_points
from .._warnings import gathered
from ..io import read, write
from ..io._star import stem_of
from ..plot._style import save_png
from ..plot._vetting import SHEET_SIZE, concerns, vetting_sheet
from ._inputs import SHEETS, result_name
from ._store import Outcome, Task

_FIGURES = [field.name for field in dataclasses.fields(Candidate) if field.name != "periodogram"]
COLUMNS = ["star", *_FIGURES, "strong", "concerns", "number", "time_origin", "sheet", "file"]
_SEASON = re.compile(r"[-_. ](s|sec|sector|q|quarter|c|campaign)[-_]?\d+$", re.IGNORECASE)
# Matplotlib is not thread-safe, and a Dask worker may run several threads.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Job:
    """The part of the work that detrending and searching share."""

    pipeline: Any
    out: Path
    read_options: dict[str, Any]
    join: bool

    def __call__(self, task: Task) -> Outcome:
        with gathered() as notes:
            try:
                outcome = self._results(task, self._transformed(task))
            except Exception as error:  # whatever one file causes must not stop the others
                return Outcome(task, failure=cause_of(error, task.paths[0]))
        return outcome._replace(warnings=tuple(dict.fromkeys(note.message for note in notes)))

    def identify(self, task: Task) -> tuple[Task, str]:
        return task, star_of(task.key, self.read_options)

    def _transformed(self, task: Task) -> LightCurve:
        curve = load_star(task.paths, self.read_options)
        if len(task.paths) > 1:
            curve = curve.with_meta(name=task.key)
        flat = self.pipeline.transform(curve)
        if not isinstance(flat, LightCurve):
            raise TypeError("the pipeline must give light curves, but its last step does not.")
        return flat

    def _results(self, task: Task, flat: LightCurve) -> Outcome:
        raise NotImplementedError

    def _name(self, task: Task) -> str:
        return result_name(task.key if self.join else stem_of(Path(task.key)), task.key)


@dataclass(frozen=True)
class DetrendJob(Job):
    format: str

    def _results(self, task: Task, flat: LightCurve) -> Outcome:
        name = f"{self._name(task)}.{self.format}"
        write(flat, self.out / name, pipeline=self.pipeline, overwrite=True)
        return Outcome(task, outputs=(name,))


@dataclass(frozen=True)
class SearchJob(Job):
    threshold: float

    def _results(self, task: Task, flat: LightCurve) -> Outcome:
        ranked, sheets = [], []
        for number, found in enumerate(flat.candidates, 1):
            strength = float(found.sde)
            strong = _is_strong(found, self.threshold)
            if strong:
                sheets.append(f"{SHEETS}/{self._name(task)}-{number}.png")
                _draw_sheet(flat, found, self.out / sheets[-1])
            row = {name: _plain(getattr(found, name)) for name in _FIGURES}
            row |= {
                "star": str(flat.meta.get("name", stem_of(Path(task.paths[0])))),
                "strong": strong,
                "concerns": "; ".join(concerns(found)),
                "number": number,
                "time_origin": flat.meta.get("time_origin"),
                "sheet": sheets[-1] if strong else "",
                "file": "; ".join(task.paths),
            }
            ranked.append((-math.inf if math.isnan(strength) else strength, row))
        return Outcome(task, outputs=tuple(sheets), candidates=tuple(ranked))


def _is_strong(found: Candidate, threshold: float) -> bool:
    """SDE gives a deep transit little extra credit, so a few like ones may pass by their SNR."""
    few_and_alike = 2 <= found.n_transits <= 3 and found.single_event_share < 0.8
    return bool(found.sde >= threshold or (few_and_alike and found.snr >= 1.5 * threshold))


def star_of(path: str, read_options: dict[str, Any]) -> str:
    """The star of one file: the one it states, else its name without a trailing sector."""
    with gathered():
        try:
            meta = read(path, **read_options).meta
        except Exception:  # it will fail again as a star of its own, and be reported then
            return path
    return str(meta.get("target") or _SEASON.sub("", str(meta.get("name", path))))


def load_star(paths: list[str], read_options: dict[str, Any]) -> LightCurve:
    curve = read(paths, **read_options)
    if len(finite_points(curve).time) < 3:
        raise ValueError("it has fewer than 3 points with a finite time and flux.")
    return curve


def cause_of(error: Exception, path: str) -> str:
    """An error's message, without the path that is reported beside it."""
    if isinstance(error, OSError) and error.strerror and error.filename == path:
        return f"{error.strerror}."
    message = str(error).removeprefix(f"{path}: ")
    return message if type(error) is ValueError else f"{type(error).__name__}: {message}"


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    return value.item() if hasattr(value, "item") else value


def _draw_sheet(curve: LightCurve, found: Candidate, path: Path) -> None:
    from matplotlib.figure import Figure

    path.parent.mkdir(exist_ok=True)
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(SHEET_SIZE)
        vetting_sheet(curve, found, ax=figure.add_axes((0, 0, 1, 1)))
        save_png(figure, path)


def as_worker_of(parent: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function`, and see to it that a worker process does not outlive a killed `parent`."""
    if os.getppid() == parent:
        _watch(parent)
    return function(*arguments)


@cache
def _watch(parent: int) -> None:
    def leave_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(1)

    threading.Thread(target=leave_when_orphaned, daemon=True).start()
