"""Models without positions, in the shapes that are hard to lay out."""

import itertools

import epclab as epc
from epclab.language.model import resolved_of, statement_of


def with_moves(moves, *, names=None, positions=None):
    """A survivor takes one of its state's moves, each as likely as another."""
    phi, p = epc.probabilities("phi p")
    rows = {start: {end: phi / len(ends) for end in ends} | {"dead": ...} for start, ends in moves.items()}
    seen = {state: {state: p, "not seen": ...} for state in moves} | {"dead": "not seen"}
    states = {state: (names or {}).get(state, "") for state in [*moves, "dead"]}
    year, capture = epc.Step("year", rows), epc.Step("capture", seen)
    return epc.Model("mine", year, capture, states=states, example={"phi": 0.8, "p": 0.5}, positions=positions)


def chain(count=20, *, positions=None):
    states = [f"a{age}" for age in range(count)]
    moves = {state: [older] for state, older in zip(states, [*states[1:], states[-1]])}
    return with_moves(moves, names={f"a{age}": f"female aged {age}" for age in range(count)}, positions=positions)


def stages_by_sites(stages=5, sites=4):
    """Each year an animal grows a stage, where it is or at the next site."""
    moves, names = {}, {}
    for site, stage in itertools.product(range(sites), range(stages)):
        near = [other for other in range(sites) if abs(other - site) <= 1]
        moves[f"s{stage}.{site}"] = [f"s{min(stage + 1, stages - 1)}.{other}" for other in near]
        names[f"s{stage}.{site}"] = f"stage {stage + 1} at site {site + 1}"
    return with_moves(moves, names=names)


def nearly_complete(count=20):
    sites = range(count)
    return with_moves({f"site {i}": [f"site {j}" for j in sites if (i + 2 * j) % 7] for i in sites})


def stripped(model, keep=()):
    """The same states and moves, with positions for only those in `keep`."""
    statement, resolved = statement_of(model), resolved_of(model)
    cells = resolved.transition.cells
    moves = {start: [end for end in cells[start] if end in resolved.living] for start in resolved.living}
    return with_moves(moves, names=statement.states, positions={state: statement.positions[state] for state in keep})


HARD_TO_LAY_OUT = {
    "chain": chain,
    "stages by sites": stages_by_sites,
    "nearly complete": nearly_complete,
    "belugas": lambda: stripped(epc.models.beluga()),
    "family": lambda: stripped(epc.models.family(3, 4)),
    "some positions": lambda: stripped(epc.models.polar_bear(), keep=["J2", "A01", "A02", "AS2"]),
}
