"""What a fit of the two-period model estimates (A.9–A.17), and what it reports.

The unknowns are R0, h, η, g and each year's recruitment residual ξ. Given the catches, the residuals and
the January biomasses determine one another, and the search and the sampler work on the biomasses: their
posterior is nearly normal, where an early ξ moves every later year.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

import mse
from mse import Array, Distribution

from .. import _equations as equations

UNITS = {"R0": "t", "K": "t", "g": "a year", "final_biomass": "t"}
RANGES = {"R0": (0.0, np.inf), "h": (0.2, 1.0), "eta": (0.0, 1.0), "g": (0.0, np.inf)}


@dataclass(frozen=True)
class FitSettings:
    """The names that the scenario leaves `unstated`, then the model's settings that bear on its fit."""

    unstated: Collection[str]
    method: str
    priors: Mapping[str, Distribution]
    sigma_r: float
    sigma_floor: float
    disturbance: str
    leave_out: Collection[str]
    extra_indices: Mapping[str, str]
    h_grid: list[float]
    effective_sample_size: int


@dataclass(frozen=True)
class TwoPeriodProblem:
    """A point holds the free parameters (R0 as its log), then the log of B* after each year."""

    settings: FitSettings
    data: mse.History
    priors: Mapping[str, Distribution]
    fixed: Mapping[str, float]

    @property
    def bounds(self) -> Array:
        """Just inside the ends of each unknown, shaped (unknown, 2)."""
        ends = {name: np.clip(prior.range, *RANGES[name]) for name, prior in self.priors.items()}
        rows = [np.log(np.maximum(e, 1e-6)) if name == "R0" else e for name, e in ends.items()]
        return np.array([*rows, *[(-np.inf, np.inf)] * len(self.data.years)]) + np.array([1e-5, -1e-5])

    def parameters(self, points: Array) -> dict[str, Array]:
        values = {name: np.full(len(points), value) for name, value in self.fixed.items()}
        return values | {
            name: np.exp(x) if name == "R0" else x for name, x in zip(self.priors, points.T, strict=False)
        }

    def stock(self, points: Array) -> dict[str, Array]:
        """The parameters, and the history that they and the biomasses imply, shaped (year, point)."""
        p = self.parameters(points)
        _, jig_late, _, trawl_late = (catch[:, None] for catch in self.data.catch.values())
        capacity, alpha, beta = equations.stock_recruit(p["R0"], p["h"], p["g"])
        kept = equations.survival(p["g"])
        following = np.exp(np.ascontiguousarray(points[:, len(self.priors) :].T))
        january, april, recruits, _ = equations.course(capacity, following, kept, [*self.data.catch.values()])
        there = following + jig_late + trawl_late
        jig_f = jig_late / there
        # `stretch` is dξ / d ln B*, which carries the prior on ξ over to the biomasses.
        felt = jig_f
        stretch = following * (1 / recruits - p["eta"] * jig_f / there / (1 - p["eta"] * jig_f))
        if self.settings.disturbance == "last_year":
            felt = np.vstack([np.zeros(len(points)), jig_f[:-1]])
            stretch = following / recruits
        expected = equations.recruits_at(equations.undisturbed_recruits(january, alpha, beta), p["eta"], felt)
        residuals = np.log(recruits / expected) + self.settings.sigma_r**2 / 2
        history = {"january": january, "april": april, "recruits": recruits, "following": following}
        return p | history | {"K": capacity, "residuals": residuals, "stretch": stretch, "jig_f": jig_f}

    def index_fits(self, stock: Mapping[str, Array]) -> dict[str, tuple[Array, Array, Array, Array]]:
        """Each index's q, σ*, negative log-likelihood and the biomass that it measures (A.14–A.16)."""
        biomass = _indexed(stock)
        fits = {}
        for name, observed in self.data.index.items():
            seen = ~np.isnan(observed)
            measured = biomass[self.settings.extra_indices.get(name, name)]
            gaps = np.log(observed[seen, None] / measured[seen])
            log_q = gaps.mean(axis=0)
            variance = np.square(gaps - log_q).mean(axis=0)
            floored = variance + self.settings.sigma_floor**2
            nll = seen.sum() * (np.log(floored) + variance / floored) / 2
            fits[name] = (np.exp(log_q), np.sqrt(floored), nll, measured)
        return fits

    def data_nll(self, stock: Mapping[str, Array]) -> Array:
        fits = self.index_fits(stock)
        return np.sum([fit[2] for name, fit in fits.items() if name not in self.settings.leave_out], axis=0)

    def nll(self, points: Array, *, for_sampling: bool = False) -> Array:
        """The papers' objective. For sampling, it gains the terms for the change of variables."""
        with np.errstate(all="ignore"):
            stock = self.stock(points)
            sigma = self.settings.sigma_r
            recruitment = np.log(sigma) + np.square(stock["residuals"] / sigma) / 2
            total = self.data_nll(stock) + recruitment.sum(axis=0)
            possible = (stock["april"].min(axis=0) > 0) & (stock["stretch"].min(axis=0) > 0)
            for name, prior in self.priors.items():
                total = total - prior.log_density(stock[name])
                possible &= (stock[name] >= RANGES[name][0]) & (stock[name] <= RANGES[name][1])
            if for_sampling:
                total -= np.log(stock["stretch"]).sum(axis=0) + ("R0" in self.priors) * np.log(stock["R0"])
        return np.where(possible & np.isfinite(total), total, np.inf)

    def quantities(self, points: Array) -> dict[str, Array]:
        """The quantities that are reported or that projections need, under the model's own names."""
        stock = self.stock(points)
        found = {name: stock[name] for name in ("R0", "h", "eta", "g", "K")}
        found |= {
            "final_biomass": stock["following"][-1],
            "final_depletion": stock["following"][-1] / stock["K"],
        }
        found["sigma_r_estimated"] = np.sqrt(np.square(stock["residuals"]).mean(axis=0))
        for name, (q, sigma, _, _) in self.index_fits(stock).items():
            found |= {f"q_{name}": q, f"sigma_{name}": sigma}
        return found

    def series(self, points: Array) -> Array:
        """B*, then each fitted index: shaped (series, year, point)."""
        stock = self.stock(points)
        return np.stack(
            [stock["january"], *(q * biomass for q, _, _, biomass in self.index_fits(stock).values())]
        )

    def draws(self, points: Array) -> dict[str, Array]:
        """The parameters of the projection. What the scenario states is left as stated."""
        stock = self.stock(points)
        found = self.quantities(points)
        biomass = _indexed(stock)
        for period, catch in zip(("jan_mar", "apr_dec"), list(self.data.catch.values())[2:], strict=True):
            rates = catch[:, None] / biomass[f"trawl_cpue_{period}"]
            found[f"trawl_rate_{period}"] = rates[-3:].mean(axis=0)
        jig = [
            (catch[:, None] / biomass[f"trawl_cpue_{period}"])[-3:].mean(axis=0)
            for period, catch in zip(("jan_mar", "apr_dec"), self.data.catch.values(), strict=False)
        ]
        found["initial_depletion"] = found["final_depletion"]
        draws = {name: values for name, values in found.items() if name in self.settings.unstated}
        if jig[1].all():
            draws["early_jig_share"] = jig[0] / (jig[0] + jig[1])
        return draws | {"past_biomass": stock["following"].T, "last_jig_f": stock["jig_f"][-1]}


def _indexed(stock: Mapping[str, Array]) -> dict[str, Array]:
    year = [stock[part] for part in ("january", "april", "recruits", "following")]
    return {name: equations.indexed_biomass(name, *year) for name in equations.INDICES}
