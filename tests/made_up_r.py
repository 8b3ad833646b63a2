"""A made-up stock at age, which follows the cohort equation exactly, saved as an FLStock or as CSV tables."""

from pathlib import Path

import numpy as np

from mse._report.r_writing import RValue, rds, s4

AGES, YEARS = np.arange(1, 9), np.arange(1991, 2021)
M, RECRUITS = 0.2, 50_000.0
WEIGHT, MATURITY = 0.3 * AGES, np.clip((AGES - 1) / 3, 0, 1)
SELECTIVITY = np.clip(AGES / 3, 0, 1)


def tables(sigma=0.4, before=0.0, years=YEARS):
    """Arrays shaped (age, year), under FLR's names. Mean F is of ages 3 to 6, and is 0.3 in the last years."""
    f = SELECTIVITY[:, None] * np.minimum(np.linspace(0.1, 0.5, len(years)), 0.3)
    numbers = np.empty_like(f)
    numbers[:, 0] = RECRUITS * np.exp(-0.3 * (AGES - 1))
    numbers[0] = RECRUITS * np.exp(np.random.default_rng(3).normal(0, sigma, len(years)))
    for year in range(1, len(years)):
        left = numbers[:, year - 1] * np.exp(-M - f[:, year - 1])
        numbers[1:, year] = left[:-1]
        numbers[-1, year] += left[-1]
    caught = numbers * f / (f + M) * -np.expm1(-f - M)
    ones = np.ones_like(f)
    weight = WEIGHT[:, None] * ones
    return {
        **{"stock.n": numbers, "harvest": f, "m": M * ones, "mat": MATURITY[:, None] * ones},
        **{"stock.wt": weight, "catch.wt": weight, "landings.wt": weight, "catch.n": caught},
        **{
            "landings.n": caught * (AGES > 1)[:, None],
            "harvest.spwn": before * ones,
            "m.spwn": before * ones,
        },
        "catch": (caught * weight).sum(axis=0, keepdims=True),
    }


def flstock(slots):
    def quant(values):
        labels = ([str(age) for age in AGES], [str(YEARS[0] + year) for year in range(values.shape[1])])
        return RValue(values[:, :, None, None, None, None], {"dimnames": labels, "units": "f"})

    limits = RValue(np.array([3.0, 6.0]), {"names": ["minfbar", "maxfbar"]})
    return s4("FLStock", "FLCore", range=limits, **{name: quant(values) for name, values in slots.items()})


def write_flstock(name="stock.rds", changes=None, **settings):
    Path(name).write_bytes(rds(flstock(tables(**settings) | (changes or {}))))
    return str(Path(name).absolute())
