"""`evaluate` for the blocks of a large model. It is a kernel of its own, so that small models do not pay for it."""

from __future__ import annotations

from epclab.engine.kernel.compiled import kernel, signature_like
from epclab.engine.kernel.evaluate import (
    copy,
    parameters_at,
    rate_slopes,
    with_prior_and_gradient,
    work_out_rates,
    zeros,
)
from epclab.engine.kernel.sparse import Work, ending_slopes, follow_endings, score_histories
from epclab.engine.kernel.tables import (
    ANY_POINT,
    NO_DETAILS,
    NO_SPACE,
    NO_SPARSE_HISTORIES,
    Details,
    Floats,
    SpaceTables,
    SparseTables,
)


@kernel(signature_like(NO_SPACE, NO_SPARSE_HISTORIES, True, NO_DETAILS, ANY_POINT))
def evaluate_sparse(
    space: SpaceTables, block: SparseTables, with_prior: bool, details: Details, point: Floats
) -> tuple[float, Floats]:
    parameters, parameter_slopes = parameters_at(space, point, details)
    values, slopes = zeros(block.size), zeros(block.size)
    copy(parameters[: space.parameters], values)
    work_out_rates(values, block.rates)

    candidates, endings = len(block.candidates), len(block.endings)
    work = Work(
        onward=zeros(candidates),
        backward=zeros(candidates),
        backward_slopes=zeros(candidates),
        boosts=zeros(endings),
        shifts=zeros(endings),
        later=zeros(block.states),
        later_slopes=zeros(block.states),
    )
    follow_endings(values, block, work)
    loglik = score_histories(block, work, details.scores)
    ending_slopes(values, slopes, block, work)

    rate_slopes(values, slopes, block.rates)
    copy(slopes[: space.parameters], parameter_slopes)
    return with_prior_and_gradient(loglik, parameters, parameter_slopes, space, with_prior, point)
