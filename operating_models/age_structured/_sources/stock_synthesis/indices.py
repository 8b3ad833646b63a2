"""The report's abundance indices, each with the view of the stock that gives the report's own expected values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse import Array

from ...._inference.indices import FEWEST_VALUES
from ..._indices import Errors, Index, View
from .at_age import AtAge
from .replay import Year
from .sections import Report, Table, Unsupported

_RECENT = 4
_WORST_SHAPE, _WORST_LEVEL = 0.1, 0.5
"""How far, in logs, our vulnerable stock may lie from the report's: in any year once q is taken out, and in all."""


@dataclass(frozen=True)
class ReportedIndex:
    """An index as it goes on, and its yearly values, which are NaN where it was not taken."""

    index: Index
    observed: Array
    expected: Array
    standard_error: Array
    in_weight: bool


def indices(
    report: Report, at_age: AtAge, history: Sequence[Year], future_year: int
) -> tuple[dict[str, ReportedIndex], dict[str, str]]:
    """The indices that can go on, and why each other one cannot.

    Rules follow the first by default, so recent ones come first, then those of biomass, then the most telling.
    """
    table, outline = report.optional("INDEX_2", "vuln_bio", "obs"), at_age.outline
    found, left_out = {}, {}
    for fleet, name in outline.names.items() if table else ():
        assert table is not None
        own = table.having("fleet", str(fleet), f"{fleet}_{name}")
        if not own.rows:
            continue
        used = own["use"] > 0 if "use" in own else True
        own = own.where(used & np.isin(own["yr"], outline.years) & (own["obs"] > 0) & (own["vuln_bio"] > 0))
        if len(set(own.text("yr"))) < FEWEST_VALUES:
            left_out[name] = f"it has fewer than {FEWEST_VALUES} values"
            continue
        try:
            found[name] = _reproduced(own, fleet, at_age, history, future_year)
        except Unsupported as error:
            left_out[name] = str(error)
    return dict(sorted(found.items(), key=lambda item: _rank(item[1]))), left_out


def _rank(each: ReportedIndex) -> tuple[bool, bool, float]:
    errors, count = each.index.errors, np.isfinite(each.observed).sum()
    return errors.years_since > _RECENT, not each.in_weight, np.square(errors.sigma).item() / count


def _views(at_age: AtAge, fleet: int, year: int, state: Year, timing: float) -> dict[str, View]:
    """All that an index may be of. A catch rate is of landed fish, and may be the mean of the year."""
    numbers, weight = (part[..., None] for part in at_age.selected(fleet, year))
    recruits = np.zeros_like(numbers)
    recruits[:, 0] = 1.0
    views = {
        "weight": View(weight, timing),
        "numbers": View(numbers, timing),
        "weight of spawners": View(state.biology.fecundity, 0.0),
        "recruits": View(recruits, 0.0),
    }
    if fleet in at_age.outline.fishing:
        place = at_age.outline.fishing.index(fleet)
        for name, landed in (
            ("weight", state.gear.landed_weight[place]),
            ("numbers", state.gear.landed[place]),
        ):
            views |= {f"{name} landed": View(landed, timing), f"{name} landed all year": View(landed, None)}
    return views


def _reproduced(
    rows: Table, fleet: int, at_age: AtAge, history: Sequence[Year], future_year: int
) -> ReportedIndex:
    years = at_age.outline.years
    places, timings = rows["yr"].astype(int) - years.start, np.round(rows["time"] - rows["yr"], 3).tolist()
    seen = [
        {
            kind: view.seen(history[place].numbers, history[place].harvest).item()
            for kind, view in _views(at_age, fleet, years[place], history[place], timing).items()
        }
        for place, timing in zip(places, timings, strict=True)
    ]
    with np.errstate(all="ignore"):
        gaps = {kind: np.log([each[kind] for each in seen] / rows["vuln_bio"]) for kind in seen[0]}
    kind = min(gaps, key=lambda kind: np.nan_to_num(np.abs(gaps[kind]).mean(), nan=np.inf))
    level = gaps[kind].mean()
    if not (abs(level) < _WORST_LEVEL and np.abs(gaps[kind] - level).max() < _WORST_SHAPE):
        raise Unsupported("it does not follow the numbers, biomass, spawning output or recruits")

    def yearly(column: str) -> Array:
        values = np.full(len(years), np.nan)
        values[places] = rows[column]
        return values

    power = _power(rows)
    future = history[-1]._replace(gear=at_age.gear(future_year))
    index = Index(
        view=_views(at_age, fleet, future_year, future, timings[-1])[kind],
        q=np.array([rows["exp"][-1] / seen[-1][kind] ** power]),
        errors=Errors.of(np.log(yearly("obs") / yearly("exp"))[:, None]),
        power=power,
        fleet=at_age.outline.fishing.index(fleet) if fleet in at_age.outline.fishing else None,
    )
    return ReportedIndex(index, yearly("obs"), yearly("exp"), yearly("se"), kind.startswith("weight"))


def _power(rows: Table) -> float:
    """The power of the stock in the expected index, once any change in catchability is taken out."""
    stock, index = np.log(rows["vuln_bio"]), np.log(rows["exp"] / rows["calc_q"])
    if not np.isfinite(index).all() or np.ptp(stock) < 0.01:
        return 1.0
    power = float(np.polyfit(stock, index, 1)[0])
    return 1.0 if abs(power - 1) < 0.005 or power <= 0 else power
