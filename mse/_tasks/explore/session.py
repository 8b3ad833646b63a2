"""What the live page asks, and how it is answered. The page holds the state; this caches finished simulations."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Annotated, Any, TypeAlias

import tomli_w
from pydantic import Field

from ..._errors import InputError, suggest
from ..._report.live_page import live_answer, live_page
from ..._results.decision.shortlist import first_shown
from ..._results.results import Results, standing_of
from ..._running.manifest import Manifest
from ..._running.rule_curves import RuleCurves
from ..._scenario.candidates import Candidate, with_changes
from ..._scenario.measures import check_aim
from ..._scenario.messages import validated
from ..._simulation.parameters import Settings
from ..._simulation.performance.objectives import Objective
from .kept import KeptOptions
from .sliders import Adjustable, Slider, objective_sliders, weight_sliders
from .trials import Trial, as_asked, for_live_page, joined

MOST_KEPT = 12
_ON_THE_SLIDERS = "\non the sliders"
"""The name of the procedure on the sliders. No scenario's name has a line break."""
Number: TypeAlias = Annotated[float, Field(allow_inf_nan=False)]


class Position(Settings):
    """One of the scenario's procedures or a kept one, and the sliders that have been moved."""

    procedure: str
    settings: dict[str, Number | None] = Field(default_factory=dict)


class Keeping(Position):
    name: Annotated[str, Field(max_length=60)]


class Question(Position):
    """All that a request can carry: numbers, and names that the scenario has."""

    objectives: dict[str, Number] = Field(default_factory=dict)
    weights: dict[str, Annotated[Number, Field(ge=0)]] = Field(default_factory=dict)
    axes: Annotated[list[str], Field(max_length=2)] = Field(default_factory=list)
    seen: bool = False
    """Whether the page already shows the reference set's answer to this question."""


class Session:
    """A scenario's results, with its models still fitted in memory."""

    def __init__(self, manifest: Manifest, results: Results, first: str | None, kept: KeptOptions) -> None:
        self.manifest = manifest
        self.results = for_live_page(results)
        self.kept = kept
        standing = standing_of(self.results)
        self.summary = standing.summary
        self.first = first or self.summary.procedures[first_shown(standing)]
        view = standing.main.view
        self.sliders = {"objectives": objective_sliders(view), "weights": weight_sliders(view)}
        tuned = {
            each["procedure"]: {each["parameter"]: each["value"]} for each in self.summary.stored("tuning")
        }
        self._own = {
            each.name: Adjustable(
                replace(each, table=with_changes(each.table, tuned.get(each.name, {}), each.key)), manifest
            )
            for each in manifest.scenario.candidates
        }
        self._kept_option = lru_cache(2 * MOST_KEPT)(self._new_kept_option)
        self._trial = lru_cache(MOST_KEPT)(self._new_trial)
        self._curves = lru_cache(lambda model: RuleCurves(manifest, model))

    def page(self) -> str:
        return live_page(self.results, self.first)

    def answer(self, asked: Any) -> dict[str, Any]:
        """Take the next step, and say how many models are `pending`. The page asks again until none is.

        The first step simulates the reference set. Each later one adds a model, so that a newer question never
        waits for long.
        """
        question = validated(Question, asked, "")
        answer: dict[str, Any] = {}
        try:
            if not question.seen:
                answer["controls"] = self._controls(question)
            return answer | self._step(question)
        except InputError as error:
            return answer | {"error": str(error)}

    def _step(self, question: Question) -> dict[str, Any]:
        weights = self._moved("weights", question.weights)
        if not any(weights.values()):
            raise InputError("Give at least one model a weight above 0.")
        objectives = self._objectives(question)
        trial = self._trial(self._adjustable(question.procedure), tuple(question.settings.items()))
        missing = [model for model in self.manifest.models if trial.lacks(model)]
        reference = [model for model in missing if weights[model.name]]
        for model in reference or missing[:1]:
            trial.simulate(model)
        if failed := [text for model, text in trial.failures.items() if weights[model]]:
            raise InputError(f"The rule failed: {failed[0]}")
        pending = len(missing) - len(reference or missing[:1])
        if pending and not reference and question.seen:
            return {"pending": pending}
        trial.draw_curve(self._curves(next(model for model, weight in weights.items() if weight)))
        trials = {name: kept for name, (_, kept) in self._kept_options().items()} | {_ON_THE_SLIDERS: trial}
        results = as_asked(joined(self.results, trials), objectives, weights)
        failure = next(iter(trial.failures.values()), "")
        return live_answer(results, question.axes, not pending) | {"pending": pending, "failure": failure}

    def keep(self, asked: Any) -> dict[str, Any]:
        """Save the settings on the sliders under a name."""
        keeping = validated(Keeping, asked, "")
        name = " ".join(keeping.name.split())
        tables = self.kept.read()
        taken = {*self.summary.procedures, *self.summary.texts("procedure_family"), *tables}
        if not name or not name.isprintable() or name in taken:
            raise InputError("Choose a name that is not yet taken.")
        if len(tables) >= MOST_KEPT:
            raise InputError(f"Up to {MOST_KEPT} options can be kept. Drop one first.")
        trial = self._trial(self._adjustable(keeping.procedure), tuple(keeping.settings.items()))
        self.kept.write(tables | {name: json.loads(trial.procedure.table) | {"label": name}})
        return {}

    def drop(self, asked: Any) -> dict[str, Any]:
        self.kept.write(
            {name: table for name, table in self.kept.read().items() if name != asked.get("name")}
        )
        return {}

    def _kept_options(self) -> dict[str, tuple[Adjustable, Trial]]:
        """The kept options that can run in this scenario. Others stay in the file."""
        options = {}
        for name, table in self.kept.read().items():
            if name not in self._own:
                with suppress(InputError):
                    options[name] = self._kept_option(name, json.dumps(table, default=str))
        return options

    def _new_kept_option(self, name: str, table: str) -> tuple[Adjustable, Trial]:
        candidate = Candidate(name, name, {}, json.loads(table), self.manifest.scenario.catalogue)
        trial = Trial(candidate, self.manifest, self.results)
        for model in self.manifest.models:
            trial.simulate(model)
        trial.draw_curve(self._curves(None))
        return Adjustable(candidate, self.manifest), trial

    def _adjustable(self, name: str) -> Adjustable:
        known = self._own | {name: adjustable for name, (adjustable, _) in self._kept_options().items()}
        if name not in known:
            raise InputError(f"There is no procedure '{name}'. {suggest(name, known)}")
        return known[name]

    def _new_trial(self, adjustable: Adjustable, settings: tuple[tuple[str, float | None], ...]) -> Trial:
        return Trial(adjustable.at(dict(settings)), self.manifest, self.results)

    def _controls(self, question: Question) -> dict[str, Any]:
        """The menu, the sliders where the question has them, and the kept options with their TOML."""
        kept = self.kept.read()
        sliders: dict[str, list[Slider]] = {"settings": []}
        with suppress(InputError):  # the answer says what is wrong, and the menu lets the user mend it
            sliders["settings"] = self._adjustable(question.procedure).sliders(question.settings)
        for kind, own in self.sliders.items():
            moved = getattr(question, kind)
            sliders[kind] = [replace(slider, value=moved.get(slider.key, slider.value)) for slider in own]
        toml = tomli_w.dumps({"procedures": kept}) if kept else ""
        with suppress(InputError):
            toml += self._changed_tables(question)
        return {
            "procedures": dict(self.summary.by_label("procedure_label"))
            | {name: name for name in self._kept_options()},
            "sliders": {kind: [*map(asdict, own)] for kind, own in sliders.items()},
            "kept": list(kept),
            "toml": toml.strip(),
        }

    def _changed_tables(self, question: Question) -> str:
        """The objectives and weights as TOML, if they have been moved."""
        tables: dict[str, Any] = {}
        if question.objectives:
            tables["objectives"] = [
                each.model_dump(exclude_defaults=True) for each in self._objectives(question)
            ]
        if question.weights:
            tables["operating_models"] = {
                model: {"role": "reference", "weight": weight} if weight else {"role": "robustness"}
                for model, weight in self._moved("weights", question.weights).items()
            }
        if not tables:
            return ""
        # tomli_w would write a short list as a top-level key, which cannot follow the tables before it.
        objectives = "".join(
            f"[[objectives]]\n{tomli_w.dumps(each)}\n" for each in tables.pop("objectives", [])
        )
        note = "# The page's figures assume these, in place of the scenario's own."
        return f"\n{note}\n{objectives}{tomli_w.dumps(tables)}"

    def _moved(self, kind: str, moved: dict[str, float]) -> dict[str, Any]:
        values = {slider.key: slider.value for slider in self.sliders[kind]}
        for key in moved.keys() - values.keys():
            raise InputError(f"{kind}: there is no '{key}'. {suggest(key, values)}")
        return values | moved

    def _objectives(self, question: Question) -> list[Objective]:
        tables = [each.model_dump(exclude_none=True) for each in self.summary.objectives]
        for key, bound in self._moved("objectives", question.objectives).items():
            number, side = key.split(".")
            tables[int(number) - 1][side] = bound
        objectives = [
            validated(Objective, each, f"objectives[{number}]") for number, each in enumerate(tables, 1)
        ]
        measures = {each.name: each for each in self.manifest.scenario.measures}
        for objective in objectives:
            check_aim(
                measures[objective.statistic], objective.measure, [objective.at_least, objective.at_most]
            )
        return objectives
