"""Who gets `objective` and `model`: the question, a user's algorithm, or both."""

import numpy as np
import pytest

import sensorsel as ss

RNG = np.random.default_rng(6)
SENSORS, TARGETS = RNG.uniform(0, 9, (10, 3)), RNG.uniform(1, 8, (6, 3))
FIRST, SHIFTED = ss.crlb(SENSORS[:5], TARGETS), ss.crlb(SENSORS[1:6], TARGETS)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def takes_any(problem, **options):
    """Its set is shifted by one if it is handed anything."""
    return range(len(options), len(options) + problem.M)


def names_both(problem, objective=None, model=None, **options):
    shift = int(objective is not None or model is not None)
    return range(shift, shift + problem.M)


def value(algorithm, **keywords):
    return ss.select(SENSORS, TARGETS, 5, algorithm, **keywords).crlb


def test_worst_and_mean_apply_and_are_handed_on_too():
    assert value(takes_any, objective="mean") == pytest.approx(SHIFTED.mean())
    assert value(takes_any, objective="worst") == pytest.approx(SHIFTED.max())


def test_an_objective_of_ours_always_applies_and_is_not_handed_on():
    for algorithm in (takes_any, names_both):
        assert value(algorithm, objective=ss.Objective(over="mean")) == pytest.approx(FIRST.mean())


@pytest.mark.parametrize("keywords", [{"objective": "mean"}, {"model": "net.pt"}])
def test_a_parameter_of_that_very_name_keeps_the_keyword_in_silence(keywords):
    assert value(names_both, **keywords) == pytest.approx(SHIFTED.max())


@pytest.mark.parametrize(
    ("keywords", "cure"),
    [
        ({"objective": "median"}, "ss.Objective"),
        ({"objective": np.ones(3)}, "ss.Objective"),
        ({"model": "net.pt"}, r"take the \*\* parameter out"),
    ],
)
def test_any_other_value_goes_to_the_function_with_a_warning(keywords, cure):
    with pytest.warns(UserWarning, match=f"does not change the question.*{cure}") as caught:
        assert value(takes_any, **keywords) == pytest.approx(SHIFTED.max())
    assert caught[0].filename == __file__
