"""Each check catches a plugin written to be wrong in just that way."""

import pytest
from stocks import ABALONE, NEEDS, built_in, rule, write, write_scenario

import mse

RULE = """
import numpy as np
import mse

calls = []

@mse.procedure
def mine(data):
    latest, usual = data.recent_index()[:, -1], data.reference_index()
    {}
"""
MODEL = """
import numpy as np
import mse

class Mine(mse.OperatingModel):
    K: mse.Parameter = 1000.0
    reference_effort: float | None = 100.0

    def start(self, noise):
        return mse.State(biomass=self.K, unfished=self.K, luck=noise.lognormal("growth", 0.1))

    def step(self, state, fishing):
        growth = (self.K - state.biomass) * 0.2 * state.luck[fishing.year]
        catch, effort, other = fishing.take(0.001 * state.biomass, 0.9 * state.biomass)
        state.biomass = state.biomass + growth - catch - other
        return mse.Step(
            catch=catch, effort=effort, unmanaged=other, natural_change=growth, indices={"cpue": state.biomass}
        )
"""


def failed(source):
    table = mse.check(write("mine.py", source), strict=False)
    return dict(table.loc[table.result == "failed", ["check", "message"]].values)


@pytest.mark.parametrize(
    ("check", "body", "mend"),
    [
        ("shape", "return mse.Advice(tac=data.index())", "[:, -1]"),
        ("plain_if", "return mse.Advice(tac=5 if latest < usual else 10)", "np.where"),
        ("plain_if", "return mse.Advice(tac=max(latest, 1))", "np.maximum"),
        ("runs", "return mse.Advice(tac=data.cpue)", "mine.py, line 10"),
        ("runs", "return mse.Advice(tac=data.recent_index(0).sum(axis=1))", "1 or more"),
        ("runs", "return mse.Advice(tac=data.last * 1.1)", "data.last.tac"),
        ("valid_advice", "return mse.Advice(tac=latest - usual)", "negative"),
        ("valid_advice", "return mse.Advice(tac=np.sqrt(latest - usual))", "NaN"),
        ("replicates_apart", "return mse.Advice(tac=latest.mean())", "axis=1"),
        ("repeatable", "return mse.Advice(tac=np.random.default_rng().random(len(latest)))", "data.noise"),
        ("repeatable", "calls.append(1); return mse.Advice(tac=len(calls))", "data.memory"),
        ("gaps", "return mse.Advice(tac=data.index()[:, -1])", "recent_index"),
        ("collapse", "return mse.Advice(tac=data.catch[:, -1] / latest)", "mse.ratio"),
    ],
)
def test_a_rule_fails_the_check_for_its_fault_and_no_other(check, body, mend):
    found = failed(RULE.format(body))
    assert list(found) == [check]
    assert mend in found[check]


@pytest.mark.parametrize(
    ("check", "sound", "wrong"),
    [
        ("runs", "state.biomass = state.biomass +", "state.biomass +="),
        ("mass_balance", "growth - catch - other", "growth - catch"),
        ("responds", "state.biomass = state.biomass + growth - catch - other", "growth = catch + other"),
        ("finite", "0.9 * state.biomass", "2 * state.biomass"),
        ("repeatable", "state.luck[fishing.year]", "np.random.default_rng().random(len(self.K))"),
        ("replicates_apart", "state.luck[fishing.year]", "state.luck[fishing.year].mean()"),
        ("obeys_advice", "        catch, effort,", "        fishing.catch_limit = np.inf; catch, effort,"),
    ],
)
def test_a_model_fails_the_check_for_its_fault_and_no_other(check, sound, wrong):
    assert not failed(MODEL)
    assert list(failed(MODEL.replace(sound, wrong))) == [check]


@pytest.mark.parametrize(
    ("check", "value"),
    [
        ("shape", "run.catch.mean()"),
        ("replicates_apart", "run.catch[:, 0] / run.catch.max()"),
        ("runs", "run.profit"),
    ],
)
def test_a_statistic_fails_the_check_for_its_fault(check, value):
    assert list(failed(f"import mse\n@mse.statistic('Mine')\ndef mine(run): return {value}")) == [check]


@pytest.mark.parametrize("name", built_in("procedures") + built_in("operating_models"))
def test_every_built_in_passes(name):
    settings = {"operating_models": {"m": {"model": "illex"}}} if name == "illex" else name
    if name in ("closed_area", "f_rule"):  # which need a model's own controls or outputs
        assert set(mse.check(name, settings=NEEDS[name]).result) == {"skipped"}
        return
    assert set(mse.check(settings).result) == {"passed"}


def test_in_a_users_own_test_a_fault_is_an_assertion_error():
    @mse.procedure
    def mixes_replicates(data):
        return mse.Advice(tac=data.recent_index().mean())

    with pytest.raises(AssertionError, match="mixes_replicates, replicates_apart"):
        mse.check(mixes_replicates)


def test_the_command_checks_a_scenarios_rules_on_its_own_data(command):
    write("mine.py", RULE.format("return mse.Advice(tac=latest - usual)"))
    path = write_scenario(model=ABALONE, procedures={"p": rule("mine")}, plugins=["mine.py"])
    lines = command("check", path, status=1).stdout.splitlines()
    assert lines[0].split() == ["ok", "model", "m"]
    assert lines[1].startswith("FAILED  procedure p (mine)")


def test_a_users_model_finds_its_index_whatever_the_case_of_the_heading():
    write("mine.py", MODEL)
    write("d.csv", "Year,Catch,CPUE\n2001,5,900\n2002,5,800\n")
    path = write_scenario(model={"model": "mine", "data": "d.csv"}, plugins=["mine.py"])
    assert mse.run(path, report=False).dataset.reference_index.item() == 850
