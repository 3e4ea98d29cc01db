import pickle

import numpy as np
import pytest

import epclab as epc


def test_many_animals_caught_once_make_a_short_message():
    data = epc.Histories([[1, 0, 0]] * 140 + [[1, 1, 0]])
    with pytest.raises(epc.InputError) as caught:
        epc.fit(epc.models.cjs(), data, min_captures=2)
    lines = str(caught.value).splitlines()
    assert len(lines) == 5
    assert lines[0].startswith("140 problems")
    assert lines[-1] == "... and 137 more like these."
    assert len(caught.value.problems) == 140
    assert "animal 140:" in caught.value.problems[-1]


def test_a_rare_kind_of_problem_is_not_buried_by_a_common_one():
    events = np.full((12_000, 2), 0.5)
    events[-1] = 0
    with pytest.raises(epc.InputError, match="animal 12000: never seen") as caught:
        epc.Histories(events)
    assert len(str(caught.value).splitlines()) == 6
    assert len(caught.value.problems) == 2 * 11_999 + 1
    assert pickle.loads(pickle.dumps(caught.value)).problems == caught.value.problems


def test_the_examples_show_different_causes():
    problems = [f"line {line}: '{text}' is not a number. Correct it." for line, text in enumerate("aaaaaab")]
    assert "line 6: 'b'" in str(epc.InputError(problems))


def test_a_few_problems_are_all_shown():
    assert str(epc.InputError(["One fault.", "Another."])) == "2 problems:\nOne fault.\nAnother."


def test_a_function_that_draws_a_covariate_is_told_its_arguments():
    model = epc.models.cjs()
    with pytest.raises(epc.InputError, match="'mass' must take three arguments"):
        epc.simulate(model, model.example, covariates={"mass": lambda animals: np.ones(animals)})
    with pytest.raises(TypeError, match="has no len"):
        epc.simulate(model, model.example, covariates={"mass": lambda rng, animals, occasions: len(animals)})
