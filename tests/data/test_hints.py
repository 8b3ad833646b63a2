"""Whoever follows a hint in an error gets the right numbers or another question, never a wrong number."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from mse import InputError
from mse._cli.options import as_flags
from mse._data import discover, read_history

_SETTING = r'\w+ = (?:"[^"]*"|\d+|\[[^\]]*\])'


def offers(message):
    """Each group of settings that a message spells out. Those with a blank to fill in are the user's choice."""
    groups = re.findall(rf"{_SETTING}(?: and {_SETTING})*", message)
    return [
        tomllib.loads(re.sub(r'(?<=["\d]) and ', "\n", group)) for group in groups if '"..."' not in group
    ]


def outcomes(path, keys, depth=4):
    """Every history that following the hints leads to, with the keys that led there."""
    try:
        yield keys, read_history(discover(path, **keys), Path()).history
    except InputError as error:
        for offer in offers(str(error)) if depth else []:
            if keys | offer != keys:
                yield from outcomes(path, keys | offer, depth - 1)


def recorded(years, values):
    return {int(year): value for year, value in zip(years, values, strict=True) if not np.isnan(value)}


def check(path, catch, indices, **keys):
    """Follow all hints. A catch that the truth does not have must have been filled in on request, inside it."""
    reached = list(outcomes(path, keys))
    for given, history in reached:
        read = recorded(history.years, history.total_catch)
        assert {year: read[year] for year in catch} == pytest.approx(catch), given
        assert (min(read), max(read)) == (min(catch), max(catch)), given
        for values in history.index.values():
            assert recorded(history.years, values) in indices, given
    return len(reached)


def series(*values, first=2011):
    return {year: value for year, value in enumerate(values, first) if value is not None}


CATCH = series(9, 8, 7)
CPUE = series(3, 2, 1.5)
CASES = {
    "a gap, and an index at both ends": (
        "year,catch,cpue\n2010,,4\n2011,9,3\n2012,,2\n2013,7,1.5\n2014,,1\n",
        series(9, None, 7),
        2,
    ),
    "one fleet's last year is not in": (
        "year,landings,discards,cpue\n2011,8,1,3\n2012,7,1,2\n2013,6,1,1.5\n2014,5,,1\n",
        CATCH,
        1,
    ),
    "a fleet that started late": (
        "year,landings,discards,cpue\n2011,9,,3\n2012,7,1,2\n2013,6,1,1.5\n",
        CATCH,
        1,
    ),
    "a row pasted twice": ("year,catch,cpue\n2011,9,3\n2012,8,2\n2012,8,2\n2013,7,1.5\n", CATCH, 1),
    "a mistyped year": ("year,catch,cpue\n2011,9,3\n2011,8,2\n2013,7,1.5\n", CATCH, 0),
    "quarters": ("year,quarter,catch\n2011,1,4\n2011,3,5\n2012,1,8\n2013,2,7\n", CATCH, 1),
    "fleets by code": ("year,A1,B2,cpue\n2011,4,5,3\n2012,4,4,2\n2013,1,6,1.5\n", CATCH, 0),
    "landings before catch": ("year,landings,catch,cpue\n2011,4,9,3\n2012,4,8,2\n2013,1,7,1.5\n", CATCH, 0),
    "unknown columns": ("year,catch,fpress,geom\n2011,9,0.1,3\n2012,8,0.3,2\n2013,7,0.4,1.5\n", CATCH, 1),
    "an index with its own years": (
        "timeC,obsC,timeI,obsI\n2011,9,2012,2\n2012,8,2013,1.5\n2013,7,,\n",
        CATCH,
        0,
    ),
    "a scale with no unit": ("year,catch ('000)\n2011,0.009\n2012,0.008\n2013,0.007\n", CATCH, 0),
    "two stocks": ("stock,year,catch\nhake,2011,9\nhake,2012,8\nhake,2013,7\ncod,2011,5\n", CATCH, 1),
}


@pytest.mark.parametrize("case", CASES)
def test_no_hint_leads_to_a_wrong_number(save, case):
    content, catch, answers = CASES[case]
    assert check(save(content), catch, [CPUE]) == answers


HAKE = series(900, 950, 800, 700)
GEARS = [series(150, 120, None, 90), series(0.8, 0.7, 0.6, 0.5)]
# The catch and the indices of each made-up file in once_misread/.
TRUE_SERIES = {
    "bad-row-in-another-stock.csv": (
        series(900, 950, 800, first=2018),
        [series(6, 5.5, 5.1, first=2018)],
    ),
    "catch-only.csv": (series(30, 80, 140, 120, 70), []),
    "fishstat-bracket-years.csv": (series(900, 950, 800, 700, first=2016), []),
    "ices-sag-columns.csv": (
        series(900, 950, 800, 700, first=2018),
        [series(6000, 5500, 5100, 4800, first=2018)],
    ),
    "index-starts-before-catch.csv": (
        series(None, 1200, 1300, 1250, 1100),
        [series(None, 52, 48, 41, 39)],
    ),
    "index-year-after-last-catch.csv": (
        series(1200, 1300, 1250, 1100, 1150, first=2017),
        [series(52, 48, 41, 39, 35, first=2017)],
    ),
    "jabba-fleet-names/catchBAY.csv": (
        series(900, 950, 800, 700),
        [series(1.5, 1.2, 1, 0.9), series(3, 2.6, 2.1, 2)],
    ),
    "long-table/by_gear.csv": (series(1000, 1070, 910, 790), GEARS),
    "long-table/ram.csv": (HAKE, [series(9000, 8200, 7500, 7100)]),
    "long-table/spict.txt": (HAKE, [series(150, 120, 100, 90)]),
    "long-table/tidy.csv": (HAKE, [series(1.5, 1.2, 1, 0.9)]),
    "na-rows-as-headings.csv": (series(100, 120, 130, 110), [series(None, 5.1, 4.2, 3.9)]),
    "other-species-as-indices/catch.csv": (HAKE, [series(1.5, 1.2, 1)]),
    "several-header-rows/rate_as_index.csv": (series(300, 350, 390, 400), [series(5000, 4400, 3900, 3100)]),
    "several-header-rows/same_names.csv": (
        series(300, 350, 390, 400),
        [series(5, 4.4, 3.9, 3.1), series(4.1, 3.9, 3, 2.7)],
    ),
    "year-column-as-index.csv": (
        series(900, 950, 1000, 900, 700, 500, 400, first=2010),
        [series(80, 61, 44, 30, 22, 15)],
    ),
}


@pytest.mark.parametrize("name", TRUE_SERIES)
def test_a_file_that_was_once_misread_leads_to_the_truth_alone(name):
    path = Path(__file__).parent / "once_misread" / name
    keys = {"index_file": path.with_name("index.csv")} if name.startswith("other") else {}
    assert check(path, *TRUE_SERIES[name], **keys) == 1


@pytest.mark.parametrize(
    ("message", "flags"),
    [
        ('Say which, such as stock = "a \\"b\\"".', '--stock "a \\"b\\""'),
        ('Name it: index = ["..."]. If none is, set index = [].', '--index "..." or --no-index'),
        ('Set missing_catch = "zero" and last_year = 2013.', '--missing-catch "zero" --last-year 2013'),
        ('Set catch = ["a", "b"].', '--catch "a" --catch "b"'),
        ("Mend the file.", ""),
    ],
)
def test_the_command_offers_every_choice_and_all_of_each(message, flags):
    assert as_flags(message) == flags
