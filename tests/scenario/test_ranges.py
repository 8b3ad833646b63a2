"""The ranges, units and hints that rules state for their settings."""

from typing import Annotated, get_origin

import pytest
from stocks import built_in

import mse
from mse._scenario.keys import keys_of_function
from mse._scenario.loading import load
from mse._scenario.plugins.catalogue import Catalogue
from mse._scenario.plugins.signatures import checked_setting


@pytest.mark.parametrize("name", built_in("procedures"))
def test_every_number_of_a_built_in_rule_has_a_hint_a_unit_and_a_range_that_is_accepted(name):
    function = Catalogue([]).find("rule", name).function
    for key in keys_of_function(function):
        assert key.about.description
        is_several = isinstance(key.default, tuple) or {list, dict} & {*map(get_origin, key.parts)}
        if (int in key.parts or float in key.parts) and not is_several:
            assert key.about.unit, key.name
            low, high = key.about.range
            assert checked_setting(function, key.name, low, "") < checked_setting(
                function, key.name, high, ""
            )
            assert key.default in (None, ...) or low <= key.default <= high, key.name


def test_a_plugins_range_is_scaled_to_the_fishery():
    def mine(
        data,
        cap: Annotated[float, mse.About("Cap", "t", range=(0.5, 2), relative_to="catch")] | None = None,
        slope: Annotated[float, mse.About("Slope", range=(-1, 1))] = 0,
        length: Annotated[float, mse.About("Length", "cm", range=(0, 1), relative_to="longest")] = 1,
        plain: float = 1,
    ): ...

    model = load("abalone-e", {"operating_models.state_space.reference_catch": 12}).stock(None).conditioned
    ranges = [key.range_on(model.fishery, model.status_quo) for key in keys_of_function(mine)]
    assert ranges == [(6, 24), (-1, 1), None, None]  # a Schaefer stock has no lengths


@pytest.mark.parametrize(
    "stated", [{"range": (2, 1)}, {"range": (0, 1, 2)}, {"range": 3}, {"range": (0, 1), "relative_to": "tac"}]
)
def test_a_faulty_range_is_refused_where_it_is_written(stated):
    with pytest.raises(ValueError, match="About\\('Cap'\\): "):
        mse.About("Cap", **stated)
