"""The scenario that `mse init` writes for an FLStock, or for a fit of SAM or WHAM."""

import tomllib
from pathlib import Path
from typing import Any

from ..._errors import InputError, log, warn
from ..._scenario.loading import load
from ..._search.equilibrium import TRIGGER_OVER_LIMIT
from .preview import preview
from .starter import recent_catch, risk_objective, rounded, template

_TARGETS = (0.2, 0.35, 0.5, 0.7, 1, 1.3, 1.7)
"""The sweep, as multiples of the F that leaves `_SPR`, or of `_HIGHEST_F` if that is less."""
_SPR = 0.35
_HIGHEST_F = 0.8


def scenario_of_estimates(title: str, path: Path, written: str, stock: str | None) -> str:
    """The scenario's text, once the file is imported. `written` is its path from the scenario's folder."""
    source = {"file": str(path.absolute())} | ({} if stock is None else {"stock": stock})
    table = {"model": "age_structured", "numbers_at_age": source, "observation": {"assessment": {}}}
    try:
        ready = load({"operating_models": {"reference": table}}).stocks[0].conditioned
    except InputError as error:
        raise InputError(str(error).partition("numbers_at_age: ")[2] or str(error)) from None
    fit = ready.model.fit(False)
    assert fit is not None and ready.history is not None
    last = ready.first_year - 1
    log.info(
        f"{path.name}: {fit.method}. In {last} its SSB is {fit.estimates['final_biomass'].value:,.0f} t, and its "
        f"mean F is {fit.estimates['final_f'].value:.3g}."
    )
    for text in fit.warnings:
        warn(text)
    limit = rounded(fit.estimates["lowest_biomass"].value, 3)
    warn(
        f"The limit is set to the lowest SSB on record, {limit:,.10g} t. Put your own Blim and trigger in the scenario."
    )
    data_lag = int(not fit.diagnostics.get("last_year_has_no_catch"))
    usual_f = min(ready.fishery.stock_at_age.f_for_spr(_SPR), _HIGHEST_F)
    facts: dict[str, Any] = {
        "title": title,
        "stock": stock,
        "base": "reference",
        "assessed": True,
        "recruited": True,
        "first_year": last + 1 + data_lag,
        "data_lag": data_lag,
        "recent_catch": recent_catch(ready.history),
        "least_catch": rounded(recent_catch(ready.history) / 4),
        "limit": limit,
        "trigger": rounded(TRIGGER_OVER_LIMIT * limit, 3),
        "targets": [rounded(multiple * usual_f) for multiple in _TARGETS],
        "runs": round(min(max(fit.estimates["autocorrelation"].value + 0.3, 0.5), 0.9), 1),
        "risk": {"kind": "always", "at_most": 1},
    }
    facts |= risk_objective(preview(tomllib.loads(template("at_age").render(facts, file=source["file"]))))
    return template("at_age").render(facts, file=written)
