"""The result of `tune`, its files and its picture."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from .. import plot
from .._core.ephemeris import Ephemeris
from .._core.light_curve import LightCurve, name_of
from .._storage.atomic import save_png
from .._storage.tables import write_csv
from ._files import save_pipeline

_CLEAR = 0.95  # the probability of being the best from which a lead counts


def label_of(method: str, window: float | None) -> str:
    """Return the name of a method at a window in days, if it has one."""
    return method if window is None or math.isnan(window) else f"{method} {window:g} d"


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `tune` found.

    Parameters
    ----------
    ranking : DataFrame
        ``rank``, ``method``, ``window_length`` (days), and the means of the metrics ``recovery``,
        ``margin``, ``sde`` and ``yield``. The yield ranks, and then the recovery and the margin.
        ``low``, ``high`` and ``p_best`` are those of `compare`, for the yield.
    best : Pipeline
        The first of the ranking, with its search.
    name : str
        Its method and window.
    scores : dict of str to DataFrame
        The metrics of every planet, by method and window.
    X : list of LightCurve
        The stars with their injected planets.
    y : DataFrame
        The table of the injections.
    """

    FILES: ClassVar[tuple[str, ...]] = ("ranking.csv", "boxplot.png", "pipeline.json")

    ranking: Any
    best: Any
    name: str
    scores: dict[str, Any] = field(repr=False)
    X: list[LightCurve] = field(repr=False)
    y: Any = field(repr=False)

    def __str__(self) -> str:
        means = self.scores[self.name].sum().round().astype(int)
        text = f"{self.name} recovers {means['recovery']} of {len(self.X)} injected planets"
        return f"{text}, {means['yield']} above the false alarms" if "yield" in means else text

    @property
    def _ranked(self) -> list[str]:
        """The keys of `scores`, the best first."""
        return list(map(label_of, self.ranking["method"], self.ranking["window_length"]))

    @property
    def lead(self) -> str:
        """A sentence that says whether the winner's lead is within chance."""
        if len(self.ranking) < 2 or "p_best" not in self.ranking:
            return "It was not set against any rival."
        chance, (first, *others) = self.ranking["p_best"].to_numpy(), self._ranked
        if chance[0] >= _CLEAR:
            return f"Its lead is clear: it is the best with a probability of over {_CLEAR:.0%}."
        return (
            f"Its lead is within chance: {first} is the best with a probability of {chance[0]:.0%},"
            f" and {others[chance[1:].argmax()]} with {chance[1:].max():.0%}. Either will serve;"
            " more stars or more injections could tell them apart."
        )

    def save(self, folder: str | os.PathLike, *, overwrite: bool = False) -> None:
        """Write ``ranking.csv``, ``boxplot.png`` and the best pipeline as ``pipeline.json``.

        Parameters
        ----------
        folder : path
            It is made if need be.
        overwrite : bool, default=False
            Whether to replace existing files.
        """
        from matplotlib.figure import Figure

        ranking, boxplot, pipeline = paths = [Path(folder).expanduser() / n for n in self.FILES]
        for path in paths:
            if path.exists() and not overwrite:
                raise FileExistsError(f"{path} exists. Give overwrite=True to replace it.")
        ranking.parent.mkdir(parents=True, exist_ok=True)
        write_csv(ranking, list(self.ranking), self.ranking.to_dict("records"))
        figure = Figure((8, 1.4 + 0.35 * len(self.scores)), layout="constrained")
        ax = figure.subplots()
        ax.set_title("In the order of their yield, which also counts false alarms", loc="left")
        plot.method_boxplot(
            {name: self.scores[name]["sde"] for name in self._ranked},
            missed={name: int((t["recovery"] == 0).sum()) for name, t in self.scores.items()},
            ranked=True,
            label="SDE of the injected planets",
            ax=ax,
        )
        save_png(figure, boxplot)
        save_pipeline(self.best, pipeline, overwrite=True)

    def save_example(self, path: str | os.PathLike) -> None:
        """Draw the strongest planet that the best pipeline recovers.

        Parameters
        ----------
        path : path
            The PNG file to write or replace.
        """
        from matplotlib.figure import Figure

        table = self.y.assign(recovered=self.scores[self.name]["recovery"] > 0)
        index = table.sort_values(["recovered", "snr"]).index[-1]
        truth, flat = table.loc[index], self.best.transform(self.X[index])
        injected = Ephemeris(*truth[["period", "t0", "duration"]])
        figure = Figure((11, 7), layout="constrained")
        figure.suptitle(plot.literal(self), size=13, weight="bold")
        panels = figure.subplot_mosaic([["trend", "trend"], ["periodogram", "fold"]])
        name = plot.literal(name_of(flat, "A star"))
        plot.trend(flat.replace(mask=injected.in_transit(flat)), ax=panels["trend"])
        panels["trend"].set_title(
            f"{name}, its trend, and the injected transits in blue", loc="left"
        )
        if flat.candidates:
            found = (
                f"Found at {flat.candidates[0].period:.4f} d; injected at {injected.period:.4f} d"
            )
            plot.periodogram(flat, ax=panels["periodogram"]).set_title(found, loc="left")
        planet, caption = (
            (0, "The recovered transit")
            if truth["recovered"]
            else (injected, "The injected transit, which was missed")
        )
        plot.folded_transit(flat, planet, ax=panels["fold"]).set_title(caption, loc="left")
        save_png(figure, Path(path).expanduser())
