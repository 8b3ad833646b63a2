"""A whole evaluation against the same one in MSEtool 3.7.5. The case is in tests/published/msetool."""

from msetool import deterministic_differences, run, stochastic_comparison


def test_without_noise_the_reference_points_history_and_projections_are_those_of_msetool():
    """The fit solves for the starting depletion to 0.1%, and the tolerance is twice that."""
    differences = deterministic_differences(run("deterministic", "out"))
    assert len(differences) == 24
    assert (differences < 0.002).all(), differences


def test_with_noise_the_statistics_are_those_of_msetool_within_monte_carlo_error():
    """The chance that any of 36 normal errors passes 3.5 standard errors is under 2%."""
    table = stochastic_comparison(run("stochastic", "out", replicates=1500))
    assert len(table) == 36
    assert (table.z.abs() < 3.5).all(), table.to_string()
