"""For each notebook, expressions in its own names, and the range in which each must lie.

A range is exact, or the last printed digit of a figure that the prose quotes, or else the truth give or take about four
standard errors, so that it holds for any seed.
"""

import numpy as np
from oracle import bear_matrices, path_probabilities

import epclab as epc

# The bears' transition and observation matrices, built without epclab, and the positions of some states in them.
T, E = bear_matrices(epc.models.polar_bear().example, 105)
J2, A01, A02, A11, AS1, AS2, ALONE, DEAD = 0, 4, 5, 6, 8, 9, 10, 11
# Event codes.
NOT_SEEN, SEEN_WITH_TWO_CUBS, SEEN_ALONE = 0, 6, 11

TRUE = (1, 1)


def exactly(value):
    return value - 1e-9, value + 1e-9


def printed(text):
    """Whatever rounds to this figure."""
    half_a_digit = 0.5 * 10.0 ** -len(text.partition(".")[2])
    return float(text) - half_a_digit, float(text) + half_a_digit


def twins_then_alone():
    """The probability of that history, summed over every path of hidden states."""
    history = [SEEN_WITH_TWO_CUBS, NOT_SEEN, NOT_SEEN, SEEN_ALONE]
    return sum(path_probabilities(history, np.eye(len(T))[A02], lambda t: T, lambda t: E).values())


def success_if_alone(day):
    """That a mother of one yearling raised it, given that she is seen alone on this day a year later."""
    _, observation = bear_matrices(epc.models.polar_bear().example, day)
    joint = T[A11] * observation[:, SEEN_ALONE]
    return exactly(joint[AS1] / joint.sum())


def growth_rate():
    matrix = T[:DEAD, :DEAD].copy()
    matrix[:, J2] += 0.5 * (T[:DEAD, AS1] + 2 * T[:DEAD, AS2])
    return np.linalg.eigvals(matrix).real.max()


def new_cubs(springs):
    """For a mother who has twin cubs now."""
    return np.linalg.matrix_power(T, springs)[A02, [A01, A02]].sum()


EXPECTED = {
    "00_tour": {"len(records)": exactly(1200), "result.values['s2']": (0.4, 0.62), "result.values['phi']": (0.9, 0.96)},
    "python_for_r_users": {"len(table)": exactly(350), "share": (0.38, 0.6)},
    "01_hidden_markov": {
        "year_2 * year_3 * year_4": exactly(0.079872),
        "chances.loc[(1, 4), 'dead']": exactly(0.2 / 0.52),
        "returns / releases": (0.42, 0.54),
        "fit.values['phi']": (0.73, 0.87),
        "epc.state_probabilities(model, bird, {'phi': 0.56, 'p': 0.9}).loc[(1, 4), 'dead']": printed("0.89"),
    },
    "02_life_cycle": {
        "transition.at['A02', 'A11']": exactly(T[A02, A11]),
        "(transition @ transition @ transition).at['A', 'AS1']": printed("0.165"),
        "(transition @ transition @ transition).at['A', 'AS2']": printed("0.042"),
    },
    "03_matrices": {
        "year.at['mother', 'alone']": exactly(0.792),
        "(transition * np.arange(1, 13)).sum(axis=1) @ np.arange(1, 13)": exactly(
            np.arange(1, 13) @ T @ np.arange(1, 13)
        ),
        "new_cubs": exactly(new_cubs(8)),
        "with_cubs[2]": printed("0.33"),
        "np.argmax(with_cubs)": exactly(2),
    },
    "04_observing_families": {
        "chances.loc[('early', 2), 'AS1']": success_if_alone(80),
        "chances.loc[('late', 2), 'AS1']": success_if_alone(130),
    },
    "05_simulating": {"len(bears)": exactly(1200), "followed / raised": (0.002, 0.055)},
    "06_forward_algorithm": {
        "all_paths(history, first, T, E)": exactly(twins_then_alone()),
        "forward(history, first, T, E)": exactly(twins_then_alone()),
        "compiled(np.array(history), first, T, E)": exactly(twins_then_alone()),
        "np.exp(epc.loglik(bear, mother, values))": exactly(twins_then_alone()),
        "chances.loc[(1, 3), ['AS1', 'AS2']].sum()": printed("0.64"),
    },
    "07_maximum_likelihood": {
        "ridge_fit.rank": exactly(1),
        "fit.values['phi']": (0.895, 0.965),
        "no_difference.aic - fit.aic": (2, np.inf),
    },
    "08_bayesian": {
        "posterior.values['phi']": (0.88, 0.98),
        "posterior.summary()['r_hat'].max()": (0.99, 1.01),
        "derived.loc[['raise_0', 'raise_1', 'raise_2'], 'mean'].sum()": exactly(1),
        "(derived.at['raise_0', 'upper'] - derived.at['raise_0', 'lower']) / 2": (0.04, 0.08),
        "informed.values['beta2'] < posterior.values['beta2']": TRUE,
    },
    "09_svalbard": {
        "as_published.values['phi'] - selected.values['phi']": (0.025, 0.075),
        "richer.values['phi']": (0.8, 0.92),
        "simple.aic - richer.aic": (10, np.inf),
        "check.summary()['p_value'].min()": (0, 0.05),
    },
    "10_bias_and_precision": {
        "holds_truth.mean()": (0.89, 1),
        "errors.std()": (0.016, 0.025),
        "bears.by_parameter().at[('departure ignored', 's3'), 'bias']": (-1, -0.2),
        "bears.by_parameter().at[('departure ignored', 'phi'), 'bias']": (-0.004, 0.004),
    },
    "11_your_own_species": {
        "dolphin.transition(dolphin.example).at['calf', 'calf']": exactly(0.95 * 0.3 * 0.5),
        "fit.values['s']": (0.6, 0.8),
        "varied.values['s:fish']": (0.5, 1.5),
    },
    "12_your_own_data": {
        "len(families.left_out)": exactly(2),
        "len(epc.check(bear, slips))": exactly(2),
        "len(mine)": exactly(11 * 40),
        "fit.values['phi']": (0.51, 0.69),
    },
    "13_checking_a_model": {
        "naive.values['phi']": (0.69, 0.78),
        "better.values['phi']": (0.72, 0.88),
        "check.summary().at['time to next sighting', 'p_value']": (0, 0.005),
        "classical.at['2.CT', 'p_value']": (0, 0.001),
        "yearly.rank": exactly(13),
    },
    "14_populations": {
        "population.growth_rate": exactly(growth_rate()),
        "factors[-1]": printed("0.993"),
        "estimated.growth_rate": (0.95, 1.03),
    },
    "15_planning": {
        "offer.power": (0.17, 0.27),
        "needed": (1300, 2100),
        "trial.estimates['estimate'].std()": (0.01, 0.025),
    },
    "16_choosing_models": {
        "table['loglik'].idxmax() == 'phi(time)'": TRUE,
        "averaged.at[1983, 'estimate']": (0.27, 0.65),
        "averaged.at[1985, 'estimate']": (0.47, 0.75),
        "fooled": (21, 40),
        "still_fooled": (0, 7),
    },
    "17_ageing_mothers": {
        "means['phi[age=<10]']": (0.95, 1),
        "means['phi[age=16+]']": (0.77, 0.92),
        "old_survive_less": (0.8, 1),
        "(growth['as estimated'] - growth['phi[age=<10] lowered'])"
        " > 2 * (growth['as estimated'] - growth['phi[age=16+] lowered'])": TRUE,
    },
    "18_bears_and_ice": {
        "by_year[2004]": printed("-0.268"),
        "epc.stochastic_growth(matrices, weights, seed=seed)": (0, 0.003),
        "posterior.values['beta3:break_up']": (-0.01, 0.06),
        "earlier['relative_size'] < steady['relative_size']": TRUE,
        "future.uncertainty().at[('no further change', 'estimates'), 'share']": (0.6, 1),
        "causes.at['phi', 'contribution'] / causes.at['beta3', 'contribution']": (1, 1.6),
    },
    "19_families_that_overlap": {
        "truth[5]": printed("0.59"),
        "true_growth": (1.007, 1.01),
        "found['everybody counted'] - truth[5]": (-0.025, 0.025),
        "found['everybody counted'] - found['orphans ignored']": (0.04, 0.06),
        "truth[5] - found['older siblings ignored']": (0.4, 0.5),
        "by_analysis['to age 1'].mean()['older siblings ignored'] - truth[1]": (0.02, 0.1),
        "by_analysis['growth rate'].mean()['older siblings ignored']": (0.965, 0.975),
        "fits['both ignored'].values['s2']": (0.49, 0.58),
        "checks['older siblings ignored'].at['pairs of successive events', 'p_value']": (0, 0.05),
        "by_analysis['beta_lost'].mean()['older siblings ignored']": (0.75, 0.95),
    },
    "papers/hidden_process": {
        "survival.values['phi']": (0.65, 0.75),
        "fawns.mean().mean()": (4.5, 8.5),
        "fawns.mean().mean() / fawns_seen.mean()": (2.2, 3.8),
    },
    "papers/polar_bear_2019": {
        "one": printed("0.10"),
        "two_classes.loglik - one_class.loglik": (5, np.inf),
        "two_classes.values[young] > one_class.values[young]": TRUE,
    },
    "papers/beluga": {
        "len(model.events)": exactly(72),
        "posterior.values['Sb']": (0.92, 1),
        "interval['mean']": (3, 6.2),
    },
    "papers/litter_size": {
        "effects.at['recapture of resident females', 'mean']": (0.1, 0.42),
        """effects.at["mass of a single cub / a twin", 'mean']""": (1, 1.45),
        "two > one": TRUE,
    },
    "setup_check": {},
    "reports/analysis": {"results['phi']": (0.895, 0.965), "results['p']": (0.21, 0.29)},
    "reports/forecast": {
        "result.values['beta3:break_up']": (-0.005, 0.045),
        "results.at['no further change', 'log_growth']": (-0.05, 0.02),
        "results['relative_size'].diff().iloc[1] < 0": TRUE,
    },
    "reports/simulation_study": {"results['coverage']": (0.9, 0.99), "results['failed']": exactly(0)},
    "reports/study_plan": {"results['power']": (0.05, 0.5), "results['phi']": (0.012, 0.022)},
}

# The notebook's `data`, and what its prose says of the real animals.
ON_REAL_DATA = {
    "00_tour": ("svalbard", {"result.values['s2']": (0.505, 0.523), "result.values['phi']": (0.883, 0.893)}),
    "09_svalbard": (
        "svalbard",
        {
            "as_published.values['phi']": (0.930, 0.934),
            "selected.values['phi']": (0.883, 0.893),
            "simple.loglik": (-1274.880, -1274.753),
            "check.summary()['p_value'].max()": (0, 0.05),
            "check.c_hat": (2.3, 2.7),
            "simple.aic - richer.aic": printed("132"),
            "richer.values['phi']": printed("0.86"),
            "second_check.c_hat": (1.1, 1.5),
        },
    ),
    "12_your_own_data": ("svalbard", {"len(mine)": exactly(587)}),
    "16_choosing_models": (
        "dippers",
        {
            "table.at['phi(flood)', 'weight']": printed("0.82"),
            "averaged.at[1983, 'estimate']": printed("0.48"),
            "deviance['F']": printed("72.3"),
            "ratio['p']": printed("0.009"),
            "c_hat": (1.3, 1.8),
            "epc.compare(fits, criterion='QAICc', c_hat=c_hat).at['phi(flood)', 'weight']": (0.58, 0.72),
        },
    ),
    "17_ageing_mothers": (
        "svalbard-ageing",
        {
            "young": printed("0.97"),
            "prime": printed("0.89"),
            "old": (0.82, 0.835),
            "old_survive_less": (0.95, 0.98),
            "means['s1[age=<10]']": (0.225, 0.255),
            "posterior.prior_overlap()['s3[age=<10]']": (0.83, 0.91),
        },
    ),
    "papers/hidden_process": (
        "real",
        {"survival.values['phi']": (0.5601, 0.5603), "movement.values['psi_1_1']": (0.7349, 0.7351)},
    ),
}


def wrong(figures, expected):
    return {name: figures[name] for name, (low, high) in expected.items() if not low <= figures[name] <= high}
