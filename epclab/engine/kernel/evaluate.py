"""The kernel's order of work: from a point to the log-density, and then back for its gradient."""

from __future__ import annotations

import numpy as np

from epclab.engine.kernel.backward import TrailSlopes, backward_pass
from epclab.engine.kernel.compiled import allocating_helper, helper, kernel, pasted, signature_like
from epclab.engine.kernel.forward import Trail, fill, forward_pass
from epclab.engine.kernel.lanes import GROUP_SIZE, LaneArray, as_lanes, total, with_lane
from epclab.engine.kernel.priors import log_prior
from epclab.engine.kernel.products import add_products, product_slopes, set_constants
from epclab.engine.kernel.regressions import (
    apply_powers,
    apply_softmaxes,
    invert_links,
    link_slopes,
    power_slopes,
    softmax_slopes,
)
from epclab.engine.kernel.scores import score
from epclab.engine.kernel.shortcuts.gaps import gap_slopes, multiply_gaps, multiply_tails, tail_slopes
from epclab.engine.kernel.shortcuts.hops import hop_slopes, make_hops, score_pieces
from epclab.engine.kernel.tables import (
    ANY_POINT,
    NO_DETAILS,
    NO_HISTORIES,
    NO_SPACE,
    BlockTables,
    Details,
    Floats,
    ForwardTables,
    RateTables,
    ShortcutTables,
    SpaceTables,
)
from epclab.engine.kernel.transforms import apply_transforms, transform_slopes


@kernel(signature_like(NO_SPACE, NO_HISTORIES, True, NO_DETAILS, ANY_POINT))
def evaluate(
    space: SpaceTables, block: BlockTables, with_prior: bool, details: Details, point: Floats
) -> tuple[float, Floats]:
    """The log-likelihood of a block of histories at `point`, perhaps plus the log prior, and its gradient."""
    values, slopes = parameters_at(space, point, details)
    loglik = 0.0
    if block.size > 0:
        loglik = block_loglik(values[: space.parameters], slopes[: space.parameters], block, details.scores)
    return with_prior_and_gradient(loglik, values, slopes, space, with_prior, point)


@pasted
def parameters_at(space: SpaceTables, point: Floats, details: Details) -> tuple[Floats, Floats]:
    """Values that start with the parameters, and room for their slopes."""
    values, slopes = zeros(space.size), zeros(space.size)
    set_constants(values, space.constants)
    apply_transforms(values, point, space.transforms)
    add_products(values, space.products)
    copy(values[: len(details.parameters)], details.parameters)
    return values, slopes


@pasted
def with_prior_and_gradient(
    loglik: float, values: Floats, slopes: Floats, space: SpaceTables, with_prior: bool, point: Floats
) -> tuple[float, Floats]:
    """From the log-likelihood and the parameters' slopes, back to the point."""
    density = loglik
    if with_prior:
        density += log_prior(values, slopes, space.log_terms, space.normal_terms)
    gradient = np.empty(len(point))
    product_slopes(values, slopes, space.products)
    transform_slopes(values, slopes, point, space.transforms, gradient)
    return density, gradient


@pasted
def block_loglik(parameters: Floats, parameter_slopes: Floats, block: BlockTables, scores: Floats) -> float:
    values, slopes = zeros(block.size), zeros(block.size)
    copy(parameters, values)
    work_out_rates(values, block.rates)

    loglik = shortcut_loglik(values, slopes, block.shortcuts, scores[len(block.forward.histories) :])
    if len(block.forward.groups) > 0:
        loglik += forward_loglik(values, slopes, block.forward, block.states, scores)

    rate_slopes(values, slopes, block.rates)
    copy(slopes[: len(parameters)], parameter_slopes)
    return loglik


@pasted
def work_out_rates(values: Floats, rates: RateTables) -> None:
    set_constants(values, rates.constants)
    add_products(values, rates.predictors)
    invert_links(values, rates.inverse_links)
    apply_softmaxes(values, rates.softmaxes)
    apply_powers(values, rates.powers)
    add_products(values, rates.entries)


@pasted
def rate_slopes(values: Floats, slopes: Floats, rates: RateTables) -> None:
    product_slopes(values, slopes, rates.entries)
    power_slopes(values, slopes, rates.powers)
    softmax_slopes(values, slopes, rates.softmaxes)
    link_slopes(values, slopes, rates.inverse_links)
    product_slopes(values, slopes, rates.predictors)


@pasted
def forward_loglik(values: Floats, slopes: Floats, tables: ForwardTables, states: int, scores: Floats) -> float:
    """The histories that are followed occasion by occasion, group after group."""
    trail, back = room_for_a_group(tables, states)
    loglik = 0.0
    for group in tables.groups:
        forward_pass(values, tables, group, trail)

        fill(back.total, 0.0)
        for lane in range(group.size):
            row = group.first_history + lane
            history = tables.histories[row]
            last = history.last_occasion
            term, slope = score(trail.total[last][lane], trail.shift[last][lane], history.is_divisor)
            loglik += history.weight * term
            back.total[last] = with_lane(back.total[last], lane, history.weight * slope)
            if len(scores) > 0:
                scores[row] = term

        backward_pass(values, slopes, tables, group, trail, back)
    for number, arrow in enumerate(tables.arrows):
        slopes[arrow.shared] += total(back.shared[number])
    return loglik


@pasted
def shortcut_loglik(values: Floats, slopes: Floats, tables: ShortcutTables, scores: Floats) -> float:
    """The histories that share their work."""
    boosts, shifts = np.empty(len(tables.hops) + 1), np.empty(len(tables.hops) + 1)
    multiply_gaps(values, tables)
    multiply_tails(values, tables)
    make_hops(values, tables, boosts, shifts)
    loglik = score_pieces(values, slopes, tables, shifts, scores)
    hop_slopes(values, slopes, tables, boosts)
    tail_slopes(values, slopes, tables)
    gap_slopes(values, slopes, tables)
    return loglik


@allocating_helper
def room_for_a_group(tables: ForwardTables, states: int) -> tuple[Trail, TrailSlopes]:
    occasions, factors = tables.longest, tables.factors
    trail = Trail(
        factors=zero_lanes(occasions * factors).reshape(occasions, factors),
        events=zero_lanes(occasions * states).reshape(occasions, states),
        predicted=zero_lanes(occasions * states).reshape(occasions, states),
        forward=zero_lanes(occasions * states).reshape(occasions, states),
        total=zero_lanes(occasions),
        boost=zero_lanes(occasions),
        shift=zero_lanes(occasions),
    )
    back = TrailSlopes(
        factors=zero_lanes(factors),
        events=zero_lanes(states),
        predicted=zero_lanes(states),
        forward=zero_lanes(states),
        total=zero_lanes(occasions),
        shared=zero_lanes(len(tables.arrows)),
    )
    return trail, back


@allocating_helper
def zero_lanes(size: int) -> LaneArray:
    return as_lanes(zeros(size * GROUP_SIZE))


@allocating_helper
def zeros(size: int) -> Floats:
    """Zeros at an address that suits lanes of either kind. Lanes that straddle two cache lines load more slowly."""
    array = np.zeros(size + GROUP_SIZE)
    misalignment = np.int64(array.ctypes.data) // array.itemsize % GROUP_SIZE
    start = GROUP_SIZE - misalignment
    return array[start : start + size]


@helper
def copy(source: Floats, destination: Floats) -> None:
    for k in range(len(source)):
        destination[k] = source[k]
