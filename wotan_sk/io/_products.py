"""Archive products: the column that is corrected but not flattened, and the flags to apply."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._utils.statistics import robust_std
from .._utils.typing import Bools
from ._table import Column, Table

# The severe flags of each mission, which are also lightkurve's default.
_KEPLER = 1130799
_TESS = 17087
_ANY = -1


@dataclass(frozen=True)
class Product:
    """A layout, known by the columns in `signature`. All names are spelled as by `key_of`."""

    name: str
    signature: tuple[str, ...]
    flux: tuple[str, ...]
    errors: tuple[str, ...] = ()
    flags: Mapping[str, int] = field(default_factory=dict)
    time: str = "time"
    mission: str | None = None


_PRODUCTS = (
    Product("K2SFF", ("t", "fcor", "arclength"), ("fcor",), (), {"moving": _ANY}, "t", "K2"),
    *(
        Product(
            "K2SC", ("flux", *trends), ("flux",), ("error",), {"quality": _KEPLER}, mission="K2"
        )
        for trends in (("trtime", "trposi"), ("trendt", "trendp"))
    ),
    # EVEREST's bits 23 and 24 mark bad and missing data. Its outliers (25) include transits.
    Product(
        "EVEREST",
        ("flux", "fraw", "cadn"),
        ("fcor", "flux"),
        ("frawerr",),
        {"quality": _KEPLER | 1 << 22 | 1 << 23},
        mission="K2",
    ),
    # KSPSAP_FLUX and DET_FLUX are flattened. The bit for low precision moved at sector 56.
    *(
        Product(
            "QLP",
            ("sapflux", flat),
            ("sysrmflux", "sapflux"),
            (f"{flat}err",),
            {"quality": _TESS | bit},
            mission="TESS",
        )
        for flat, bit in (("kspsapflux", 1 << 12), ("detflux", 1 << 30))
    ),
    Product(
        "eleanor",
        ("rawflux", "corrflux", "quality"),
        ("corrflux",),
        ("fluxerr",),
        {"quality": _TESS | 1 << 17 | 1 << 18},
        mission="TESS",
    ),
    Product(
        "TGLC",
        ("apertureflux", "calaperflux"),
        ("apertureflux", "psfflux"),
        flags={"tessflags": _TESS, "tglcflags": _ANY},
        mission="TESS",
    ),
    # TFA and PCA magnitudes have lost part of the star's own variability.
    Product("CDIPS", ("tmidbjd", "irm2"), ("irm2",), time="tmidbjd", mission="TESS"),
    Product(
        "CHEOPS",
        ("bjdtime", "flux", "rollangle"),
        ("flux",),
        flags={"status": _ANY, "event": _ANY},
        time="bjdtime",
        mission="CHEOPS",
    ),
)


def product_of(table: Table) -> Product | None:
    keys = {column.key for column in table.columns}
    return next((p for p in _PRODUCTS if keys.issuperset((p.time, *p.signature))), None)


def flux_of(table: Table, product: Product) -> Column:
    """The product's preferred column, passing over one that the pipeline left empty."""
    columns = [column for key in product.flux if (column := table.first(key)) is not None]
    flux = next((c for c in columns if np.isfinite(c.numbers()).any()), columns[0])
    return _k2sc_flux(table, product, flux) if product.name == "K2SC" else flux


def _k2sc_flux(table: Table, product: Product, flux: Column) -> Column:
    """K2SC stores either the raw flux or the flux without both trends; no keyword says which."""
    in_time, in_position = (table.pick("trend", key) for key in product.signature[1:])
    values, stellar, pointing = flux.numbers(), in_time.numbers(), in_position.numbers()
    known = np.isfinite(values + stellar + pointing)
    if not known.any():
        return flux
    is_raw = robust_std((values - stellar - pointing)[known]) < robust_std(values[known])
    sign, trend, name = (-1, pointing, in_position.name) if is_raw else (1, stellar, in_time.name)
    values = values + sign * (trend - np.nanmedian(trend))
    return Column(f"{flux.name} {'-' if is_raw else '+'} ({name} - median)", values)


def good_rows(table: Table, product: Product | None, flux: Column, mission: str | None) -> Bools:
    """The rows that pass the product's usual quality flags."""
    flags = product.flags if product else {}
    if product is None and mission in ("Kepler", "K2", "TESS"):
        flags = dict.fromkeys(("quality", "sapquality"), _TESS if mission == "TESS" else _KEPLER)
    good = np.ones(len(flux.values), dtype=bool)
    for key, bits in flags.items():
        column = table.first(key)
        if column is not None and not column.problem:
            good &= (np.nan_to_num(column.numbers(), posinf=0, neginf=0).astype(int) & bits) == 0
    letters = table.first(f"irq{flux.key[-1:]}") if product and product.name == "CDIPS" else None
    if letters is not None:
        good &= np.isin(np.char.strip(np.asarray(letters.values, dtype=str)), ("G", "0"))
    return good
