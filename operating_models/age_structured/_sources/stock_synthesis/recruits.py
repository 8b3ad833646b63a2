"""The report's stock-recruit curve, and the deviations around it."""

import re
from dataclasses import dataclass

import numpy as np

from ..._recruitment import BevertonHolt, Curve, Ricker
from .outline import Outline
from .replay import worst_difference
from .sections import Report, UnsupportedReport

_OTHER_CURVES = {1: "Beverton-Holt of old", 5: "hockey stick", 8: "Shepherd", 10: "Beverton-Holt in α and β"}
_NO_CURVE = 4
_SURVIVAL = 7
_TOLERANCE = 0.005
_MIN_DEVIATIONS = 10


@dataclass(frozen=True)
class ReportedRecruitment:
    curve: Curve
    unfished_recruits: float
    sigma: float
    autocorrelation: float
    """The report's parameter or, where that is zero, that of its main deviations."""
    last_deviation: float
    curve_is_median: bool
    warnings: tuple[str, ...]


def read_recruitment(report: Report, outline: Outline) -> ReportedRecruitment:
    found = re.search(r"Function: (\d+)|(\d+) # SR_Function", report.first_lines("SPAWN_RECRUIT", 3))
    whole = report.table("SPAWN_RECRUIT", "yr", "pred_recr")
    table = whole.where(np.isin(whole["yr"], outline.years))
    stated = {label: value for label, value in report.parameters.items() if label.startswith("SR_")}
    code = int(found[1] or found[2]) if found else 0
    recruits = report.quantity("Recr_Virgin").value
    spawning = report.quantity("SSB_Virgin").value
    curve = _curve(code, list(stated.values())[1:3], spawning / recruits)

    # Most versions add 0.1 to spawning output, which matters only where its unit is large.
    gap = min(
        worst_difference(recruits * curve.recruits((table["spawnbio"] + added) / spawning), table["exp_recr"])
        for added in (0.0, 0.1)
    )
    # Under the survival curve, the report's expected recruits already hold the year's deviation.
    if code != _SURVIVAL and gap > _TOLERANCE:
        raise UnsupportedReport(
            f"its expected recruits lie up to {gap:.1%} from its own stock-recruit curve. "
            "R0, steepness or the unfished stock probably change over time"
        )
    sigma = stated["SR_sigmaR"]
    autocorrelation = stated.get("SR_autocorr", 0.0)
    deviations = np.nan_to_num(table["raw_dev" if code == _SURVIVAL and "raw_dev" in table else "dev"])
    main = deviations[[era.lower() == "main" for era in table.text("era")]]
    if not autocorrelation and len(main) >= _MIN_DEVIATIONS and main.std() > 0:
        main = main - main.mean()
        autocorrelation = max(main[1:] @ main[:-1] / (main @ main), 0.0)
    warnings = []
    regime = table["with_regime"][-1] / table["exp_recr"][-1]
    if abs(regime - 1) > 0.01:
        warnings.append(
            f"The report's last recruits are {regime:.2f} times those of its curve, by a regime or an "
            "environmental link. The future follows the curve itself: set productivity_shift to keep the regime."
        )
    forecast = whole.where(whole["yr"] == outline.years.stop)
    if forecast.rows and code != _SURVIVAL:
        column = (
            "bias_adjusted"
            if "bias_adjusted" in forecast and forecast["biasadjuster"][0] == 0
            else "with_regime"
        )
        multiple = forecast[column][0] / forecast["exp_recr"][0]
        if abs(multiple - 1) > 0.01:
            warnings.append(
                f"The report's forecast has {multiple:.2f} times the recruits of its curve. The future follows the "
                f"curve itself: to follow the forecast, set productivity_shift = {{ year = {outline.years.stop}, "
                f"multiple = {multiple:.2f} }}."
            )
    return ReportedRecruitment(
        curve=curve,
        unfished_recruits=recruits,
        sigma=sigma,
        autocorrelation=float(np.clip(autocorrelation, -0.95, 0.95)),
        last_deviation=deviations[-1] / sigma if sigma > 0 else 0.0,
        curve_is_median=code == _NO_CURVE,
        warnings=tuple(warnings),
    )


def _curve(code: int, parameters: list[float], spawning_per_recruit: float) -> Curve:
    """The curve with this number in Stock Synthesis, from its two parameters after R0."""
    first, second = parameters
    match code:
        case 2:
            return Ricker(first)
        case 3:
            return BevertonHolt(first)
        case 4:
            return BevertonHolt(1.0)
        case 6:
            return BevertonHolt(first, ceiling=1.0)
        case 7:
            return Ricker(first * np.log(spawning_per_recruit), beta=second)
        case 9:
            return Ricker.from_steepness(first, gamma=second, ceiling=1.0)
    raise UnsupportedReport(
        f"its stock-recruit curve is number {code} ({_OTHER_CURVES.get(code, 'unknown')}). "
        "The Beverton-Holt, Ricker, Ricker-power and survival curves can be followed"
    )
