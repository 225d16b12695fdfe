"""What a worker does with one star. Workers write curves and sheets, and return small records."""

import math
import re
import threading
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core.candidate import Candidate
from .._core.light_curve import LightCurve, name_of
from .._core.sampling import finite_points
from .._storage.atomic import save_png
from .._storage.folders import SHEETS
from .._storage.formats import stem_of
from .._utils.warnings import gathered
from ..io import read, write
from ..plot import SHEET_SIZE, vetting_sheet
from ..vetting import Sighting, Vet, concerns, is_strong
from ._inputs import result_name
from ._store import Outcome, Task

# Result folders store these columns, so a field of `Candidate` joins them only by being listed.
_FIGURES = (
    *("period", "t0", "duration", "depth", "sde", "snr", "n_transits"),
    *("odd_even_difference", "odd_even_sigma", "secondary_depth", "secondary_sigma"),
    *("single_event_share", "harmonic_distance", "found_by"),
)
_FITTED = (
    *("period_err", "t0_err", "duration_err", "depth_err", "radius_ratio", "radius_ratio_err"),
    *("impact", "impact_err", "planet_radius", "planet_radius_err", "density", "density_err"),
)
# The errors belong to the fit's own values, which differ a little from the search's.
_REFITTED = {f"fit_{name}": name for name in ("period", "t0", "duration", "depth")}
COLUMNS = [
    *("star", *_FIGURES, "strong", "concerns", "number", "time_origin", "sheet", "file"),
    *("verdict", "reasons", "fap", "aliases", *_REFITTED, *_FITTED, "centroid_shift"),
]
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
        if any(candidate.verdict is None for candidate in flat.candidates):
            flat = Vet().transform(flat)
        ranked, sheets = [], []
        star = str(name_of(flat, stem_of(Path(task.paths[0]))))
        for number, found in enumerate(flat.candidates, 1):
            strength = float(found.sde)
            strong = is_strong(found, self.threshold)
            drawn = strong or found.verdict == "planet"
            if drawn:
                sheets.append(f"{SHEETS}/{self._name(task)}-{number}.png")
                _draw_sheet(flat, found, self.out / sheets[-1])
            row = {name: _plain(getattr(found, name)) for name in _FIGURES}
            row |= {
                "star": star,
                "strong": strong,
                "concerns": "; ".join(concerns(found)),
                "number": number,
                "time_origin": flat.meta.get("time_origin"),
                "sheet": sheets[-1] if drawn else "",
                "file": "; ".join(task.paths),
            }
            row |= {
                name: getattr(found.solution, _REFITTED.get(name, name), None)
                for name in (*_REFITTED, *_FITTED)
            }
            row |= {
                "verdict": found.verdict,
                "reasons": " ".join(found.reasons),
                "fap": found.tests.get("fap", found.fap),
                "aliases": "; ".join(f"{period:.7g}" for period in found.aliases),
                "centroid_shift": found.tests.get("centroid_shift"),
                "sighting": Sighting.of(found, flat, star),
            }
            ranked.append((-math.inf if math.isnan(strength) else strength, row))
        return Outcome(task, outputs=tuple(sheets), candidates=tuple(ranked))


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
