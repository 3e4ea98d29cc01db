"""Every notebook runs, with its folded solutions, and what it finds is checked against separate arithmetic."""

import nbformat
import numpy as np
import pytest
from notebook_runs import NOTEBOOKS, run, solutions
from oracle import bear_matrices, path_probabilities

import epclab as epc

# The bears' transition and observation matrices, built without epclab, and the positions of some states in them.
T, E = bear_matrices(epc.models.polar_bear().example, 105)
J2, A02, A11, AS1, AS2, ALONE, DEAD = 0, 5, 6, 8, 9, 10, 11
# Event codes.
NOT_SEEN, SEEN_WITH_TWO_CUBS, SEEN_ALONE = 0, 6, 11

THREE_YEARS = np.linalg.matrix_power(T, 3)[ALONE]


def exactly(value):
    return value - 1e-9, value + 1e-9


def twins_then_alone():
    """The log-likelihood of that history, summed over every path of hidden states."""
    history = [SEEN_WITH_TWO_CUBS, NOT_SEEN, NOT_SEEN, SEEN_ALONE]
    paths = path_probabilities(history, np.eye(len(T))[A02], lambda t: T, lambda t: E)
    return np.log(sum(paths.values()))


def success_if_alone(day):
    """That a mother of one yearling raised it, given that she is seen alone on this day a year later."""
    _, observation = bear_matrices(epc.models.polar_bear().example, day)
    joint = T[A11] * observation[:, SEEN_ALONE]
    return exactly(joint[AS1] / joint.sum())


def growth_rate():
    matrix = T[:DEAD, :DEAD].copy()
    matrix[:, J2] += 0.5 * (T[:DEAD, AS1] + 2 * T[:DEAD, AS2])
    return np.linalg.eigvals(matrix).real.max()


# The range allowed for each result: exact, or the truth give or take about four standard errors.
EXPECTED = {
    "00_tour": {
        "twin cubs to one yearling": exactly(T[A02, A11]),
        "estimated survival": (0.9, 0.96),
        "animals": exactly(1200),
    },
    "01_hidden_markov": {
        "probability of 1010": exactly(0.079872),
        "dead in year 4": exactly(0.2 / 0.52),
        "estimated survival": (0.73, 0.87),
    },
    "02_life_cycle": {
        "one young raised in three years": exactly(THREE_YEARS[AS1]),
        "two young raised in three years": exactly(THREE_YEARS[AS2]),
    },
    "03_matrices": {
        "sum of each cell times its row and column numbers": exactly(np.arange(1, 13) @ T @ np.arange(1, 13))
    },
    "04_observing_families": {
        "success, alone on day 80": success_if_alone(80),
        "success, alone on day 130": success_if_alone(130),
    },
    "05_simulating": {"share of living years recorded": (0.228, 0.272)},
    "06_forward_algorithm": dict.fromkeys(["brute force", "forward algorithm", "epclab"], exactly(twins_then_alone())),
    "07_maximum_likelihood": {"estimated survival": (0.895, 0.965), "cost in AIC of ignoring last year": (2, np.inf)},
    "08_bayesian": {"survival": (0.88, 0.98), "largest R-hat": (0.99, 1.01), "raising none, one or two": exactly(1)},
    "09_svalbard": {"survival, as published": (0.91, 0.97), "survival, allowing for selection": (0.84, 0.925)},
    "10_bias_and_precision": {"coverage": (0.9, 0.99), "bias of s3, departure nearly ignored": (-1, -0.1)},
    "11_your_own_species": {
        "calf to calf": exactly(0.95 * 0.3 * 0.5),
        "estimated calf survival": (0.6, 0.8),
        "effect of fish": (0.5, 1.5),
    },
    "12_your_own_data": {
        "records left out": exactly(2),
        "impossible histories": exactly(2),
        "females": exactly(19 * 25),
    },
    "13_checking_a_model": {
        "survival, fault modelled": (0.7, 0.9),
        "p of test 2.CT": (0, 0.001),
        "rank of the yearly model": exactly(13),
    },
    "14_populations": {"growth rate": exactly(growth_rate()), "estimated growth rate": (0.95, 1.03)},
    "15_planning": {"power in 6 years": (0.05, 0.5), "power in 24 years": (0.5, 1)},
    "papers/beluga": {"events": exactly(72), "survival of breeders": (0.92, 1), "years between births": (3, 6.2)},
    "papers/hidden_process": {
        "survival": (0.62, 0.78),
        "fawns per female, estimated": (5, 8),
        "fawns per female, seen": (0, 3),
    },
    "papers/litter_size": {"recapture of residents": (0.1, 0.42), "single cub's mass over a twin's": (1, 1.45)},
    "papers/polar_bear_2019": {
        "younger mothers raise one": (0.064, 0.076),
        "gain in log-likelihood from two classes": (5, np.inf),
    },
    "reports/analysis": {"phi": (0.895, 0.965), "p": (0.21, 0.29)},
    "reports/simulation_study": {"coverage": (0.9, 0.99), "failed": exactly(0)},
    "reports/study_plan": {"power": (0.05, 0.5), "phi": (0.012, 0.022)},
}
ON_REAL_DATA = {
    "00_tour": ("svalbard", {"log-likelihood": (-1335.8996, -1335.8976)}),
    "09_svalbard": (
        "svalbard",
        {"survival, as published": (0.930, 0.934), "survival, allowing for selection": (0.883, 0.893)},
    ),
    "12_your_own_data": ("svalbard", {"females": exactly(587)}),
    "papers/hidden_process": ("real", {"survival": (0.5601, 0.5603), "staying at site 1": (0.7349, 0.7351)}),
}
NAMES = sorted(
    str(path.relative_to(NOTEBOOKS).with_suffix(""))
    for path in NOTEBOOKS.rglob("[!.]*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


def wrong(results, expected):
    return {name: results[name] for name, (low, high) in expected.items() if not low <= results[name] <= high}


@pytest.mark.parametrize("name", NAMES)
def test_notebook(name, tmp_path, monkeypatch):
    monkeypatch.setenv("EPCLAB_DATA", str(tmp_path))  # so that a default run cannot lean on real data
    results, executed = run(name, tmp_path)
    assert not wrong(results, EXPECTED[name])
    for cell in executed.cells:
        shows_a_panel = cell.cell_type == "code" and "epc.widgets." in cell.source
        if shows_a_panel and "upload" not in cell.source:
            assert "image/png" in cell.outputs[-1].data


@pytest.mark.parametrize("name", ON_REAL_DATA)
def test_notebook_on_real_data(name, real_data, tmp_path):
    data, expected = ON_REAL_DATA[name]
    assert not wrong(run(name, tmp_path, data=data).results, expected)


def test_a_wrong_matrix_entry_fails_a_notebook(tmp_path):
    sabotage = "from epclab.models import _polar_bear as bear\nbear.s3, bear.s4 = bear.s4, bear.s3"
    assert wrong(run("02_life_cycle", tmp_path, before=sabotage).results, EXPECTED["02_life_cycle"])


@pytest.mark.parametrize("name", NAMES)
def test_notebook_form(name):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in notebook.cells) == 1
    assert not any(cell.get("outputs") for cell in notebook.cells)
    if not name.startswith("reports"):
        assert "**Goals:**" in notebook.cells[0].source
        assert "**Time:**" in notebook.cells[0].source
        assert solutions(notebook)
