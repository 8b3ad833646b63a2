"""The report's abundance indices, each with the selectivity that reproduces its expected values."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse import Array

from ...._inference.indices import FEWEST_VALUES
from ..._indices import IndexCatch, IndexErrors, IndexSelectivity, SimulatedIndex
from .at_age import AtAgeReader
from .replay import ReplayedYear
from .sections import Report, ReportTable, UnsupportedReport

_RECENT_YEARS = 4
_LEVEL_TOLERANCE = 0.5
"""The largest mean log ratio of our vulnerable stock to the report's."""
_SHAPE_TOLERANCE = 0.1
"""The largest departure from that mean in any year."""


@dataclass(frozen=True)
class ReportedIndex:
    """An index to simulate in the future, and its past values, which are NaN in the years without one."""

    index: SimulatedIndex
    observed: Array
    expected: Array
    standard_error: Array
    in_weight: bool


def read_indices(
    report: Report, at_age: AtAgeReader, history: Sequence[ReplayedYear], future_year: int
) -> tuple[dict[str, ReportedIndex], dict[str, str]]:
    """The indices that can be simulated, and the reason for leaving out each of the others.

    Rules follow the first by default, so recent ones come first, then those of biomass, then the most precise.
    """
    table = report.find_table("INDEX_2", "vuln_bio", "obs")
    if table is None:
        return {}, {}
    outline = at_age.outline
    found = {}
    left_out = {}
    for fleet, name in outline.names.items():
        rows = table.having("fleet", str(fleet), f"{fleet}_{name}")
        if not rows.rows:
            continue
        used = rows["use"] > 0 if "use" in rows else True
        rows = rows.where(
            used & np.isin(rows["yr"], outline.years) & (rows["obs"] > 0) & (rows["vuln_bio"] > 0)
        )
        if len(set(rows.text("yr"))) < FEWEST_VALUES:
            left_out[name] = f"it has fewer than {FEWEST_VALUES} values"
            continue
        try:
            found[name] = _reproduce_index(rows, fleet, at_age, history, future_year)
        except UnsupportedReport as error:
            left_out[name] = str(error)
    return {name: found[name] for name in sorted(found, key=lambda name: _sort_key(found[name]))}, left_out


def _sort_key(reported: ReportedIndex) -> tuple[bool, bool, float]:
    errors = reported.index.errors
    variance_of_mean = np.square(errors.sigma).item() / np.isfinite(reported.observed).sum()
    return errors.years_since > _RECENT_YEARS, not reported.in_weight, variance_of_mean


def _candidate_selectivities(
    at_age: AtAgeReader, fleet: int, year: int, state: ReplayedYear, timing: float
) -> dict[str, IndexSelectivity]:
    """The quantities that an index may measure. A catch rate is of landed fish, and may be the year's mean."""
    numbers, weight = at_age.selectivity(fleet, year)[..., None]
    recruits = np.zeros_like(numbers)
    recruits[:, 0] = 1.0
    candidates = {
        "weight": IndexSelectivity(weight, timing),
        "numbers": IndexSelectivity(numbers, timing),
        "weight of spawners": IndexSelectivity(state.biology.fecundity, 0.0),
        "recruits": IndexSelectivity(recruits, 0.0),
    }
    if fleet in at_age.outline.fishing:
        row = at_age.outline.fishing.index(fleet)
        for name, landed in {
            "weight": state.gear.landed_weight[row],
            "numbers": state.gear.landed[row],
        }.items():
            candidates[f"{name} landed"] = IndexSelectivity(landed, timing)
            candidates[f"{name} landed all year"] = IndexSelectivity(landed, timing=None)
    return candidates


def _reproduce_index(
    rows: ReportTable, fleet: int, at_age: AtAgeReader, history: Sequence[ReplayedYear], future_year: int
) -> ReportedIndex:
    """Find the candidate selectivity that comes nearest to the report's vulnerable stock, and make the index."""
    years = at_age.outline.years
    positions = rows["yr"].astype(int) - years.start
    timings = np.round(rows["time"] - rows["yr"], 3).tolist()
    vulnerable = defaultdict(list)
    for position, timing in zip(positions, timings, strict=True):
        state = history[position]
        for kind, selectivity in _candidate_selectivities(
            at_age, fleet, years[position], state, timing
        ).items():
            vulnerable[kind].append(selectivity.vulnerable(state.numbers, state.outcome).item())
    with np.errstate(all="ignore"):
        gaps = {kind: np.log(values / rows["vuln_bio"]) for kind, values in vulnerable.items()}
    kind = min(gaps, key=lambda kind: np.nan_to_num(np.abs(gaps[kind]).mean(), nan=np.inf))
    level = gaps[kind].mean()
    if not (abs(level) < _LEVEL_TOLERANCE and np.abs(gaps[kind] - level).max() < _SHAPE_TOLERANCE):
        raise UnsupportedReport("it does not follow the numbers, biomass, spawning output or recruits")

    def yearly(column: str) -> Array:
        values = np.full(len(years), np.nan)
        values[positions] = rows[column]
        return values

    power = _power(rows)
    future = history[-1]._replace(gear=at_age.gear(future_year))
    index = SimulatedIndex(
        selectivity=_candidate_selectivities(at_age, fleet, future_year, future, timings[-1])[kind],
        caught=IndexCatch(
            at_age.selectivity(fleet, future_year)[0, ..., None], at_age.caught(fleet, future_year)
        ),
        q=np.array([rows["exp"][-1] / vulnerable[kind][-1] ** power]),
        errors=IndexErrors.from_residuals(np.log(yearly("obs") / yearly("exp"))[:, None]),
        power=power,
        fleet=at_age.outline.fishing.index(fleet) if fleet in at_age.outline.fishing else None,
    )
    return ReportedIndex(
        index, yearly("obs"), yearly("exp"), yearly("se"), in_weight=kind.startswith("weight")
    )


def _power(rows: ReportTable) -> float:
    """The power of the stock in the expected index, once any change in catchability is taken out."""
    stock = np.log(rows["vuln_bio"])
    index = np.log(rows["exp"] / rows["calc_q"])
    if not np.isfinite(index).all() or np.ptp(stock) < 0.01:
        return 1.0
    power = float(np.polyfit(stock, index, 1)[0])
    return 1.0 if abs(power - 1) < 0.005 or power <= 0 else power
