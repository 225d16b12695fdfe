"""The real light curves that WOTAN_SK_DATA points to."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

from wotan_sk import LightCurve


def data_folder():
    folder = os.environ.get("WOTAN_SK_DATA")
    return Path(folder) if folder else None


@cache
def stars(kind):
    """The curves in the "hosts" or "rotators" folder, by name."""
    curves = {}
    for path in sorted((data_folder() / kind).glob("*.csv.gz")):
        table, name = pd.read_csv(path), path.name.removesuffix(".csv.gz")
        curves[name] = LightCurve(table["time"], table["flux"], meta={"name": name})
    return curves


def host_periods():
    table = pd.read_csv(data_folder() / "hosts.csv", dtype=str)
    return {row.star: [float(p) for p in row.periods.split(";")] for row in table.itertuples()}


def injection_table():
    return pd.read_csv(data_folder() / "injections.csv")


@cache
def sample_table(name):
    """The "stars", "planets" or "injections" of the labelled sample."""
    return pd.read_csv(data_folder() / "sample" / f"{name}.csv")


def sample_names(group):
    table = sample_table("stars")
    return list(table.star[table.group == group])


def sample_star(name, described=True):
    """A star of the labelled sample; if `described`, with its radius, mass and temperature."""
    row = sample_table("stars").set_index("star").loc[name]
    table = pd.read_csv(data_folder() / "sample" / row.group / f"{name}.csv.gz")
    meta = {"name": name, "time_origin": float(row.time_origin)}
    if described:
        meta |= row[["radius", "mass", "teff"]].dropna().to_dict()
    return LightCurve(table["time"], table["flux"], meta=meta, columns=table.iloc[:, 2:])


def kepler_signals():
    """The catalogue's signals of the stars that have the whole Kepler mission."""
    return pd.read_csv(data_folder() / "kepler" / "signals.csv")


def kepler_names():
    return sorted(p.name.removesuffix(".csv.gz") for p in data_folder().glob("kepler/KIC*"))


def kepler_star(name):
    table = pd.read_csv(data_folder() / "kepler" / f"{name}.csv.gz")
    sizes = kepler_signals().query("star == @name")[["radius", "mass", "teff"]].to_dict("records")
    meta = {"name": name, "time_origin": 2454833.0, **next(iter(sizes), {})}
    return LightCurve(table["time"], table["flux"], meta=meta)
