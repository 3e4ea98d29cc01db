"""Independent answers: sums over every path of states, with matrices written out in plain NumPy."""

import itertools

import numpy as np

import epclab as epc


def path_probabilities(history, start, transition, emission):
    """`start` weighs the states at first capture. The other two take the occasion, and None is no survey."""
    first = next(t for t, event in enumerate(history) if event)
    found = {}
    for path in itertools.product(range(len(start)), repeat=len(history) - first):
        chance = start[path[0]]
        for t, (before, now) in enumerate(itertools.pairwise(path), first + 1):
            chance *= transition(t - 1)[before, now] * (1 if history[t] is None else emission(t)[now, history[t]])
        found[path] = chance
    return found


def random_model(rng):
    """A sparse model with uncertain events, and beside it its values and matrices (start by event, T, E)."""
    living, sightings = [f"S{k}" for k in range(rng.integers(1, 4))], [f"e{k}" for k in range(rng.integers(1, 4))]
    states, events, values = [*living, "D"], ["not seen", *sightings], {}

    def row(name, options):
        chosen = sorted(rng.choice(len(options), rng.integers(1, len(options) + 1), replace=False))
        shares, numbers = rng.dirichlet(np.full(len(chosen), 3.0)), np.zeros(len(options))
        numbers[chosen] = shares
        if len(chosen) == 1:
            return options[chosen[0]], numbers
        members = [f"{name}_{k}" for k in chosen]
        values.update(zip(members, shares))
        return dict(zip([options[k] for k in chosen], epc.simplex(name, members))), numbers

    phi, p = epc.probabilities("phi p")
    values.update(phi=rng.uniform(0.3, 0.9), p=rng.uniform(0.2, 0.8))
    moves, marks = [row(f"m{s}", living) for s in living], [row(f"a{s}", sightings) for s in living]
    initial, shares = row("pi", living)
    survive = {s: {s: phi ** (1 + k % 2), "D": ...} for k, s in enumerate(living)}
    model = epc.Model(
        "random",
        [epc.Step("survive", survive), epc.Step("move", {s: cells for s, (cells, _) in zip(living, moves)})],
        [
            epc.Step("catch", {s: {s: p, "not seen": ...} for s in living} | {"D": "not seen"}),
            epc.Step("mark", {s: cells for s, (cells, _) in zip(living, marks)}),
        ],
        states=states,
        events=events,
        initial=initial if isinstance(initial, dict) else {initial: 1},
    )
    T, E, start = (
        np.zeros((len(states),) * 2),
        np.zeros((len(states), len(events))),
        np.zeros((len(events), len(states))),
    )
    T[-1, -1] = E[-1, 0] = 1
    for k in range(len(living)):
        alive = values["phi"] ** (1 + k % 2)
        T[k], E[k] = [*(alive * moves[k][1]), 1 - alive], [1 - values["p"], *(values["p"] * marks[k][1])]
        start[1:, k] = shares[k] * marks[k][1]
    return model, values, start, T, E


def bear_matrices(v, day):
    """The paper's equations, multiplied out by hand."""
    J2, J3, SA4, SA5, A01, A02, A11, A12, AS1, AS2, A, D = range(12)
    T, E = np.zeros((12, 12)), np.zeros((12, 12))

    def breeds(state, share, beta, gamma):
        T[state, [A01, A02, A]] += share * np.array([beta * gamma, beta * (1 - gamma), 1 - beta])

    T[J2, J3] = T[J3, SA4] = 1
    T[SA4, SA5] = 1 - v["kappa"]
    for state, share in [(SA4, v["kappa"]), (SA5, 1), (AS1, 1), (AS2, 1), (A, 1)]:
        breeds(state, share, v["beta3"], v["gamma3"])
    for one, two, to_one, to_two, single, twin, beta in [
        (A01, A02, A11, A12, v["s1"], v["s2"], v["beta1"]),
        (A11, A12, AS1, AS2, v["s3"], v["s4"], v["beta2"]),
    ]:
        T[one, to_one], T[two, to_one], T[two, to_two] = single, 2 * twin * (1 - twin), twin**2
        breeds(one, 1 - single, beta, v["gamma1"])
        breeds(two, (1 - twin) ** 2, beta, v["gamma1"])
    T *= v["phi"]
    T[:, D] = 1 - T.sum(axis=1)
    a = 1 / (1 + np.exp(3.56486 - 0.03803 * day))
    E[range(11), range(1, 12)] = 1
    E[AS1, 9:], E[AS2, 9:] = [1 - a, 0, a], [2 * a * (1 - a), (1 - a) ** 2, a**2]
    E *= v["p"]
    E[:, 0] = 1 - E.sum(axis=1)
    return T, E


def finite_differences(function, point, step=1e-6):
    return np.array([(function(point + h)[0] - function(point - h)[0]) / (2 * step) for h in step * np.eye(len(point))])
