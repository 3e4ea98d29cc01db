"""The chapters of the course: their order, their length, and what each one builds on."""

from __future__ import annotations

from typing import NamedTuple


class Entry(NamedTuple):
    """A chapter in the table of contents. Its title is the first heading of its notebook."""

    path: str  # within the notebooks' folder, without .ipynb
    minutes: int  # to read it and do its exercises
    needs: tuple[str, ...] = ()  # the chapters to do first; these bring their own needs

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


PARTS: dict[str, list[Entry]] = {
    "Before you start": [
        Entry("00_tour", 10),
        Entry("python_for_r_users", 40),
    ],
    "The model": [
        Entry("01_hidden_markov", 45, needs=("00_tour",)),
        Entry("02_life_cycle", 45, needs=("01_hidden_markov",)),
        Entry("03_matrices", 50, needs=("02_life_cycle",)),
        Entry("04_observing_families", 45, needs=("03_matrices",)),
        Entry("05_simulating", 40, needs=("04_observing_families", "python_for_r_users")),
    ],
    "From records to rates": [
        Entry("06_forward_algorithm", 60, needs=("05_simulating",)),
        Entry("07_maximum_likelihood", 60, needs=("05_simulating",)),
        Entry("08_bayesian", 60, needs=("07_maximum_likelihood",)),
        Entry("09_svalbard", 60, needs=("08_bayesian",)),
        Entry("10_bias_and_precision", 50, needs=("07_maximum_likelihood",)),
    ],
    "Your own study": [
        Entry("11_your_own_species", 60, needs=("07_maximum_likelihood",)),
        Entry("12_your_own_data", 60, needs=("07_maximum_likelihood",)),
        Entry("13_checking_a_model", 60, needs=("10_bias_and_precision",)),
        Entry("14_populations", 50, needs=("07_maximum_likelihood",)),
        Entry("15_planning", 40, needs=("10_bias_and_precision",)),
        Entry("16_choosing_models", 65, needs=("11_your_own_species", "13_checking_a_model")),
    ],
    "The future": [
        Entry("17_ageing_mothers", 50, needs=("09_svalbard", "11_your_own_species", "14_populations")),
        Entry("18_bears_and_ice", 70, needs=("17_ageing_mothers",)),
    ],
    "Other lives": [
        Entry("19_families_that_overlap", 50, needs=("10_bias_and_precision", "11_your_own_species", "14_populations")),
    ],
    "Four papers": [
        Entry("papers/hidden_process", 60, needs=("06_forward_algorithm", "08_bayesian", "11_your_own_species")),
        Entry("papers/polar_bear_2019", 45, needs=("09_svalbard", "13_checking_a_model")),
        Entry("papers/beluga", 50, needs=("08_bayesian", "11_your_own_species")),
        Entry("papers/litter_size", 50, needs=("08_bayesian", "11_your_own_species")),
    ],
}
CHAPTERS = {entry.name: entry for part in PARTS.values() for entry in part}
