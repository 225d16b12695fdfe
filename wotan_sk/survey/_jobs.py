"""What a worker does with one star. Workers write curves and sheets, and return small records."""

import errno
import math
import re
import threading
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve, name_of
from .._core.sampling import finite_points
from .._core.summary import JUDGED, SEARCHED, own_figures, row_of
from .._storage.atomic import save_png
from .._storage.folders import SHEETS
from .._storage.formats import stem_of
from .._utils.warnings import gathered, warn
from ..io import read, write
from ..plot import SHEET_SIZE, vetting_sheet
from ..vetting import Sighting, concerns, is_strong, vetted
from ._catalogue import NO_ROW
from ._inputs import result_name
from ._store import Outcome, Task

COLUMNS = [
    *("star", *SEARCHED, "strong", "concerns", "number", "time_origin", "sheet", "file"),
    *JUDGED,
]
_SEASON = re.compile(r"[-_. ](s|sec|sector|q|quarter|c|campaign)[-_]?\d+$", re.IGNORECASE)
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # which is no fault of any one file
# Matplotlib is not thread-safe, and a Dask worker may run several threads.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Job:
    """The part of the work that all surveys share."""

    outputs: ClassVar[tuple[str, ...]] = ()  # the files that it writes, besides the usual ones

    pipeline: Any
    out: Path
    read_options: dict[str, Any]
    join: bool
    named: bool = field(default=False, kw_only=True)  # whether each key is a name that a user gave
    tabled: bool = field(default=False, kw_only=True)  # whether the user gave a table of stars

    def __call__(self, task: Task) -> Outcome:
        # Where a number overflows, the result shows it. NumPy's own words would name no star.
        with gathered() as notes, np.errstate(all="ignore"):
            try:
                outcome = self._results(task, self._star(task))
            except Exception as error:  # whatever one file causes must not stop the others
                if getattr(error, "errno", None) in NO_ROOM:
                    raise
                return Outcome(task, failure=cause_of(error, task.paths[0]))
        return outcome._replace(warnings=tuple(dict.fromkeys(note.message for note in notes)))

    def identify(self, task: Task) -> tuple[Task, str]:
        return task, star_of(task.key, self.read_options)

    def _star(self, task: Task) -> LightCurve:
        vouched = {"name": task.key} if self.named else {}
        curve = load_star(task.paths, self.read_options | vouched)
        if len(task.paths) > 1:
            curve = curve.with_meta(name=task.key)
        if self.tabled and task.facts is None:
            warn("no row", NO_ROW)
        return curve.with_meta(**task.facts) if task.facts else curve

    def _transformed(self, star: LightCurve) -> LightCurve:
        flat = self.pipeline.transform(star)
        if not isinstance(flat, LightCurve):
            raise TypeError("the pipeline must give light curves, but its last step does not.")
        return flat

    def _results(self, task: Task, star: LightCurve) -> Outcome:
        raise NotImplementedError

    def _name(self, task: Task) -> str:
        return result_name(task.key if self.join else stem_of(Path(task.key)), task.key)


@dataclass(frozen=True)
class DetrendJob(Job):
    format: str

    def _results(self, task: Task, star: LightCurve) -> Outcome:
        name = f"{self._name(task)}.{self.format}"
        write(self._transformed(star), self.out / name, pipeline=self.pipeline, overwrite=True)
        return Outcome(task, outputs=(name,))


@dataclass(frozen=True)
class SearchJob(Job):
    threshold: float

    def _results(self, task: Task, star: LightCurve) -> Outcome:
        flat = self._transformed(star)
        if any(candidate.verdict is None for candidate in flat.candidates):
            flat = vetted(flat)
        ranked, sheets = [], []
        name = str(name_of(flat, stem_of(Path(task.paths[0]))))
        for number, found in enumerate(flat.candidates, 1):
            strength = float(found.sde)
            strong = is_strong(found, self.threshold)
            drawn = strong or found.verdict in ("planet", "binary")
            if drawn:
                sheets.append(f"{SHEETS}/{self._name(task)}-{number}.png")
                _draw_sheet(flat, found, self.out / sheets[-1])
            row = row_of(found) | {
                "star": name,
                "strong": strong,
                "concerns": "; ".join(concerns(found)),
                "number": number,
                "time_origin": flat.meta.get("time_origin"),
                "sheet": sheets[-1] if drawn else "",
                "file": "; ".join(task.paths),
                "period_t0_covariance": getattr(found.solution, "period_t0_covariance", None),
                "run_off": getattr(found.solution, "_run_off", None),
                "sighting": Sighting.of(found, flat, name),
                "figures": own_figures(found, COLUMNS),
            }
            ranked.append((-math.inf if math.isnan(strength) else strength, row))
        return Outcome(task, outputs=tuple(sheets), candidates=tuple(ranked))


def star_of(path: str, read_options: dict[str, Any]) -> str:
    """The star of one file: the one it states, else its name without a trailing sector."""
    with gathered():
        try:
            return name_in(read(path, **read_options)) or path
        except Exception:  # it will fail again as a star of its own, and be reported then
            return path


def name_in(curve: LightCurve) -> str:
    """Return the star that a file's curve states, or else its name without a trailing sector."""
    return str(curve.meta.get("target") or _SEASON.sub("", str(curve.meta.get("name", ""))))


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


def _draw_sheet(curve: LightCurve, found: Candidate, path: Path) -> None:
    from matplotlib.figure import Figure

    path.parent.mkdir(exist_ok=True)
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(SHEET_SIZE)
        vetting_sheet(curve, found, ax=figure.add_axes((0, 0, 1, 1)))
        save_png(figure, path, dpi=100)
