"""Plain labels for a scenario's procedures, models, indices and fleets. Their names stay as they are."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._simulation.management.rules import Procedure
from .candidates import Candidate
from .loading import Scenario
from .stocks import ScenarioModel
from .wording import Words, capitalise, format_value, list_settings, name_as_words, percent, rule_words

_MASS = r"(kg|t|mt|tonnes|tons|lbs?)"


def _within_a_sentence(label: str) -> str:
    return label[:1].lower() + label[1:] if label[1:2].islower() else label


def series_label(scenario: Scenario, name: str) -> str:
    """The label of an index or a fleet: the scenario's, or else its name less any unit of mass."""
    words = re.sub(rf"[_ ]\(?{_MASS}([_ /]per[_ ].*|/.*|\))?$", "", name, flags=re.IGNORECASE)
    words = re.sub(r"(?<![a-z])[cl]pue(?![a-z])", "catch rate", name_as_words(words), flags=re.IGNORECASE)
    return scenario.settings.labels.get(name) or capitalise(words)


def model_labels(scenario: Scenario) -> list[str]:
    """A unique label for each model. A label is not inherited through `extends`."""
    labels = []
    for stock in scenario.stocks:
        origin = stock.origin
        label = family_label(scenario, stock)
        if origin.trial and origin.name != origin.trial:
            label += f" ({origin.name.removeprefix(origin.trial)[1:-1]})"
        elif origin.levels and not origin.trial:
            label += f" ({list_settings(origin.levels)})"
        labels.append(name_as_words(stock.name) if label in labels else label)
    return _make_distinct(labels, [stock.name for stock in scenario.stocks])


def family_label(scenario: Scenario, stock: ScenarioModel) -> str:
    """The label of the trial or the written table from which a model comes."""
    origin = stock.origin
    written = (
        scenario.settings.trials[origin.trial]
        if origin.trial
        else scenario.settings.operating_models[origin.family]
    )
    return (
        stock.header.label
        if stock.header.label and "label" in written
        else name_as_words(origin.trial or origin.family)
    )


def procedure_words(scenario: Scenario, procedures: Sequence[Procedure]) -> list[Words]:
    """A unique label and a sentence for each of the scenario's procedures, as it was run."""
    pairs = zip(scenario.candidates, procedures, strict=True)
    words = [_describe(scenario, candidate, procedure) for candidate, procedure in pairs]
    labels = [each.label for each in words]
    labels = _make_distinct(labels, _differences(labels, procedures))
    labels = _make_distinct(labels, [procedure.name for procedure in procedures])
    return [Words(label, each.sentence) for label, each in zip(labels, words, strict=True)]


def _differences(labels: list[str], procedures: Sequence[Procedure]) -> list[str]:
    """List the settings in which each procedure differs from others with the same label."""
    labelled = list(zip(labels, map(_all_settings, procedures), strict=True))
    differences = []
    for label, settings in labelled:
        namesakes = [other for other_label, other in labelled if other_label == label]
        differing = [
            name for name in settings if any(other.get(name) != settings[name] for other in namesakes)
        ]
        differences.append(list_settings({name: settings[name] for name in differing}))
    return differences


def _make_distinct(labels: list[str], details: list[str]) -> list[str]:
    """Add its detail, in brackets, to each label that occurs more than once."""
    counts = Counter(labels)
    return [
        f"{label} ({detail})" if counts[label] > 1 and detail else label
        for label, detail in zip(labels, details, strict=True)
    ]


def _describe(scenario: Scenario, candidate: Candidate, procedure: Procedure) -> Words:
    fishery = scenario.stock(None).conditioned.fishery
    parts = []
    for rule, settings in procedure.rules:
        index = series_label(scenario, str(settings.get("index") or fishery.indices[0]))
        parts.append(rule_words(rule, settings, _within_a_sentence(index), fishery.effort_unit))

    label = " + ".join([capitalise(parts[0].label), *(_within_a_sentence(part.label) for part in parts[1:])])
    shares = ", ".join(
        f"{series_label(scenario, name).lower()} {percent(share)}"
        for name, share in procedure.allocation.items()
    )
    if candidate.header.label:
        values = {name: format_value(value) for name, value in _all_settings(procedure).items()}
        values |= {f"allocation.{name}": percent(share) for name, share in procedure.allocation.items()}
        label = re.sub(r"\{([\w.]+)\}", lambda field: values.get(field[1], field[0]), candidate.header.label)
    else:
        label += f"; {shares}" if shares else ""
        label += ", tuned" if candidate.tuning is not None else ""

    sentences = [part.sentence for part in parts]
    if len(parts) > 1:
        sentences.append("The strictest of these limits applies.")
    if shares:
        sentences.append(f"The sectors' shares are: {shares}.")
    if candidate.tuning is not None:
        parameter = candidate.tuning.parameter.replace("_", " ")
        sentences.append(f"Its {parameter} was tuned: set so as to just meet a target.")
    return Words(label, " ".join([*sentences, *_timing_sentences(procedure)]))


def _timing_sentences(procedure: Procedure) -> list[str]:
    sentences = []
    if procedure.interval > 1:
        sentences.append(f"It decides every {procedure.interval} years.")
    if procedure.data_lag:
        years = "year" if procedure.data_lag == 1 else "years"
        sentences.append(f"Its data are {procedure.data_lag} {years} late.")
    limits = {"rises": procedure.max_increase, "falls": procedure.max_decrease}
    phrases = [f"{verb} by at most {percent(most)}" for verb, most in limits.items() if most is not None]
    if phrases:
        ending = ", with no exception." if procedure.strict_limits else "."
        sentences.append(f"At each decision, advice {' and '.join(phrases)}{ending}")
    return sentences


def _all_settings(procedure: Procedure) -> dict[str, Any]:
    timing = ("interval", "data_lag", "max_increase", "max_decrease")
    of_rules = {name: value for _, settings in procedure.rules for name, value in settings.items()}
    return of_rules | {name: getattr(procedure, name) for name in timing} | dict(procedure.swept)
