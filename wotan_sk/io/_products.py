"""Archive products: the column that is corrected but not flattened, and the flags to apply."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._utils.statistics import robust_std
from ._table import Column, Table

# The severe flags of each mission, which are also lightkurve's default.
KEPLER_BITS = 1130799
TESS_BITS = 17087
ANY_BIT = -1


@dataclass(frozen=True)
class Product:
    """A layout, known by the columns in `signature`. All names are spelled as by `key_of`."""

    name: str
    signature: tuple[str, ...]
    flux: tuple[str, ...]
    errors: tuple[str, ...] = ()
    # The bad bits of each column, the mission's own first. None: those of the file's mission.
    flags: Mapping[str, int] | None = field(default_factory=dict)
    time: str = "time"
    mission: str | None = None
    # Columns that are centred on zero, with their unit as a share of the star's flux.
    relative: Mapping[str, float] = field(default_factory=dict)


_PRODUCTS = (
    Product("K2SFF", ("t", "fcor", "arclength"), ("fcor",), (), {"moving": ANY_BIT}, "t", "K2"),
    *(
        Product(
            "K2SC", ("flux", *trends), ("flux",), ("error",), {"quality": KEPLER_BITS}, mission="K2"
        )
        for trends in (("trtime", "trposi"), ("trendt", "trendp"))
    ),
    # EVEREST's bit 24 marks missing data. Its bad points (23) and outliers (25) include transits.
    Product(
        "EVEREST",
        ("flux", "fraw", "cadn"),
        ("fcor", "flux"),
        ("frawerr",),
        {"quality": KEPLER_BITS | 1 << 23},
        mission="K2",
    ),
    # KSPSAP_FLUX and DET_FLUX are flattened. The bit for low precision moved at sector 56.
    *(
        Product(
            "QLP",
            ("sapflux", flat),
            ("sysrmflux", "sapflux"),
            (f"{flat}err",),
            {"quality": TESS_BITS | bit},
            mission="TESS",
        )
        for flat, bit in (("kspsapflux", 1 << 12), ("detflux", 1 << 30))
    ),
    Product(
        "eleanor",
        ("rawflux", "corrflux", "quality"),
        ("corrflux",),
        ("fluxerr",),
        {"quality": TESS_BITS | 1 << 17 | 1 << 18},
        mission="TESS",
    ),
    Product(
        "TGLC",
        ("apertureflux", "calaperflux"),
        ("apertureflux", "psfflux"),
        flags={"tessflags": TESS_BITS, "tglcflags": ANY_BIT},
        mission="TESS",
    ),
    # TFA and PCA magnitudes have lost part of the star's own variability.
    Product("CDIPS", ("tmidbjd", "irm2"), ("irm2",), time="tmidbjd", mission="TESS"),
    Product(
        "CHEOPS",
        ("bjdtime", "flux", "rollangle"),
        ("flux",),
        flags={"status": ANY_BIT, "event": ANY_BIT},
        time="bjdtime",
        mission="CHEOPS",
    ),
    # Its own bits 1 and 2 mark bad data; the higher ones, what it has clipped or mended.
    Product(
        "TASOC",
        ("fluxraw", "fluxcorr", "pixelquality"),
        ("fluxcorr", "fluxraw"),
        flags={"pixelquality": TESS_BITS, "quality": 0b11},
        mission="TESS",
        relative={"fluxcorr": 1e-6},
    ),
    Product(
        "PATHOS",
        ("psffluxcor", "dquality"),
        ("psffluxcor", "ap2fluxcor"),
        flags={"dquality": TESS_BITS},
        mission="TESS",
    ),
    Product("K2VARCAT", ("aptflux", "detflux"), ("detflux",), mission="K2"),
    # LC_INIT has lost the star's harmonics, and LC_DETREND is flattened.
    Product(
        "data validation",
        ("lcinit", "lcdetrend"),
        ("pdcsapflux", "lcinit"),
        flags=None,
        relative={"lcinit": 1.0},
    ),
)


def product_of(table: Table) -> Product | None:
    keys = {column.key for column in table.columns}
    matching = (p for p in _PRODUCTS if keys.issuperset(p.signature) and keys & {p.time, "time"})
    return next(matching, None)


def has_own_flux(table: Table, product: Product) -> bool:
    """Whether lightkurve has put the flux that the user chose beside the product's columns."""
    keys = {column.key for column in table.columns}
    return "flux" in keys and ("flux" not in product.signature or "fluxerr" in keys)


def source_of(table: Table, flux: Column) -> Column:
    """The column of which `flux` is a copy, whose name says what unit it has; else `flux`."""
    values = flux.numbers()
    numeric = (c for c in table.columns if np.asarray(c.values).dtype.kind == "f" and c is not flux)
    twins = (
        c for c in numeric if np.ndim(c.values) == 1 and np.array_equal(c.numbers(), values, True)
    )
    return next(twins, flux)


def about_one(
    product: Product, kind: str, flux: Column, errors: Column | None
) -> tuple[Column, Column | None]:
    """Flux and errors as shares of the star's light, if this kind of column is centred on zero."""
    if (unit := product.relative.get(kind)) is None:
        return flux, errors
    scaled = errors and Column(errors.name, unit * errors.numbers())
    return Column(flux.name, 1 + unit * flux.numbers()), scaled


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
