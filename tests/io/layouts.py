"""Files made to the layouts of archive products."""

import numpy as np
from astropy.io import fits
from astropy.table import Table

TIME = 2000 + np.arange(100) / 47
FLUX = 1 + np.random.default_rng(0).normal(0, 1e-3, 100)
ERR = np.full(100, 1e-3)


def make_fits(path, columns, primary=(), header=(), units=None):
    table = fits.table_to_hdu(Table(columns))
    table.header.update(header)
    for name, unit in (units or {}).items():
        table.columns[name].unit = unit
    first = fits.PrimaryHDU()
    first.header.update(primary)
    fits.HDUList([first, table]).writeto(path)
    return path


def flags(*values):
    return np.array([*values, *[0] * (100 - len(values))], dtype=np.int32)
