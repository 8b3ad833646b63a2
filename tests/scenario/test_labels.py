"""The plain labels and sentences that a run stores."""

import pytest
from mse.operating_models.schaefer import Schaefer
from stocks import ABALONE, MODELS, NEEDS, OF_AGES, STEADY, built_in, managed, rule

import mse


def stored(results, variable="procedure_label"):
    return results.dataset[variable].to_series().to_dict()


def test_a_procedure_is_labelled_from_its_settings(simulate):
    procedures = {
        "tac": rule("constant_catch", sweep={"tac": [24, 2400]}),
        "effort": rule("constant_effort", multiple=3),
        "both": rule(["constant_catch", "closed_season"], tac=5, start="10-19", days=35),
        "slope": rule("index_slope", interval=2, max_increase=0.15, sweep={"gain": [1, 2]}),
        "own": rule("constant_catch", label="Quota of {tac} t {as it is}", sweep={"tac": [1, 2]}),
        "twin": rule("constant_effort", multiple=3),
    }
    results = simulate(STEADY, procedures, years=2)
    assert stored(results) == {
        "tac[tac=24]": "Fixed catch, 24 t",
        "tac[tac=2400]": "Fixed catch, 2,400 t",
        "effort": "Effort 3 × today's (effort)",
        "both": "Fixed catch, 5 t + closed 35 days from 19 Oct",
        "slope[gain=1]": "TAC follows the trend (gain 1)",
        "slope[gain=2]": "TAC follows the trend (gain 2)",
        "own[tac=1]": "Quota of 1 t {as it is}",
        "own[tac=2]": "Quota of 2 t {as it is}",
        "twin": "Effort 3 × today's (twin)",
    }
    sentence = stored(results, "procedure_sentence")["slope[gain=1]"]
    assert all(words in sentence for words in ("catch rate", "every 2 years", "rises by at most 15%"))


def test_every_built_in_rule_has_words_without_code_names(simulate):
    for model, names in (
        ("illex", {*built_in("procedures")} - {*OF_AGES, "closed_area"}),
        ("age_structured", OF_AGES),
    ):
        procedures = {name: rule(name, **NEEDS.get(name, {})) for name in names}
        results = simulate(
            MODELS[model] | {"observation": {"assessment": {}}}, procedures, years=1, replicates=2
        )
        for text in [*stored(results).values(), *stored(results, "procedure_sentence").values()]:
            assert text[0].isupper() and not any(code in text for code in ("_", "None", "{"))


def test_a_plugins_docstring_is_its_sentence(simulate):
    @mse.procedure
    def half_share(data, share: float = 0.5, floor: float = 1.0):
        """Takes a share of
        last year's catch.

        Details for programmers.
        """
        return mse.Advice(tac=share * data.catch[:, -1])

    results = simulate(STEADY, {"p": rule(half_share, share=0.25)}, years=1)
    assert stored(results) == {"p": "Half share, share 0.25"}
    assert stored(results, "procedure_sentence") == {"p": "Takes a share of last year's catch."}


def test_a_plugin_gives_its_label_and_sentence_as_text_or_as_a_function(simulate):
    @mse.procedure(
        label=lambda settings: "Quota of {tac} t" if settings["tac"] else "Closed",
        sentence="Follows the {index} from {start:date}, and cuts by {cut:%} or {cut:.2f}.",
    )
    def quota(data, tac: float = 0, cut: float = 0.125, start: str = "03-01"):
        return mse.Advice(tac=tac)

    results = simulate(STEADY, {"open": rule(quota, tac=1234.5678, cut=0.5), "shut": rule(quota)}, years=1)
    assert stored(results) == {"open": "Quota of 1,235 t", "shut": "Closed"}
    sentence = stored(results, "procedure_sentence")["open"]
    assert sentence == "Follows the catch rate from 1 Mar, and cuts by 50% or 0.50."


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("Quota of {tca} t", "no setting 'tca'.*tac"),
        (lambda settings: None, "must be text"),
        ("{tac", "expected"),
    ],
)
def test_a_faulty_label_is_refused_before_the_run(simulate, label, message):
    @mse.procedure(label=label)
    def quota(data, tac: float = 1):
        raise AssertionError("The run began")

    with pytest.raises(mse.InputError, match=f"(?s)procedures.p: the label of quota.*{message}"):
        simulate(STEADY, {"p": rule(quota)}, years=1)


def test_a_plugins_own_label_setting_comes_first(project):
    @mse.procedure
    def labelled(data, label: int = 1):
        return mse.Advice(tac=label)

    class Labelled(Schaefer):
        label: int = 0

        def fishery(self):
            return mse.Fishery(fleet=f"fleet{self.label}")

    cube = project(STEADY | {"model": Labelled, "label": 3}, rule(labelled, label=7), years=1)
    assert cube.managed_fleet == "fleet3"
    assert managed(cube) == pytest.approx(7)


def test_models_indices_and_fleets_have_labels_and_a_label_is_not_inherited():
    models = {"a": ABALONE | {"label": "Best guess"}, "no_poaching": {"extends": "a"}}
    tables = {"operating_models": models, "procedures": {"p": rule("no_fishing")}, "years": 1}
    tables |= {"replicates": 2, "caveat": "Poor data.", "labels": {"illegal_kg": "Poachers"}}
    results = mse.run(tables, report=False)
    assert [*stored(results, "operating_model_label").values()] == ["Best guess", "No poaching"]
    assert [*stored(results, "index_label").values()] == ["Catch rate"]
    assert [*stored(results, "fleet_label").values()] == ["Commercial", "Recreational", "Poachers"]
    assert results.dataset.attrs["caveat"] == "Poor data."
    with pytest.raises(mse.InputError, match=r"labels\.ilegal_kg.*illegal_kg"):
        mse.run(tables | {"labels": {"ilegal_kg": "Poachers"}})
