"""The one kernel: log-likelihood and exact gradient for any model and any data.

It knows no model. It runs a *program*: tables of positions in a flat vector `v` that holds the parameters, then the
matrices, then the forward vectors. Every operation has a twin that sends derivatives back through the vector `d`.

All of it stays in this file, because numba's disk cache notices changes to the file of the cached function only.
"""

from __future__ import annotations

import math

import numpy as np

from epclab.engine.kernel.compiled import helper, inlined, kernel
from epclab.engine.kernel.lanes import WIDTH, load, plus_product, spread, store, times, total

Array = np.ndarray

# The tables of a block of histories, and of the map from unconstrained numbers to parameters.
SIZES, CONSTANTS, PREDICTORS, LINKS, POWERS, CELLS, NONZEROS, GAPS, TAILS, HOPS, ENDS, BLOCK_TABLES = range(12)
SQUASHES, PARAMETERS, LOG_TERMS, NORMAL_TERMS = range(2, 6)
IDENTITY, LOGISTIC, SINE = range(3)
HOP_FIELDS, END_FIELDS = 9, 6
RESCALE_BELOW = 1e-50


@inlined
def table(program: Array, which: int) -> Array:
    return program[program[which] : program[which + 1]]


@helper
def run_products(v: Array, rows: Array) -> None:
    """rows (n, 3): v[to] += v[a] * v[b]"""
    for k in range(len(rows) // 3):
        v[rows[3 * k]] += v[rows[3 * k + 1]] * v[rows[3 * k + 2]]


@helper
def back_products(v: Array, d: Array, rows: Array) -> None:
    for k in range(len(rows) // 3 - 1, -1, -1):
        slope, a, b = d[rows[3 * k]], rows[3 * k + 1], rows[3 * k + 2]
        d[a] += slope * v[b]
        d[b] += slope * v[a]


@helper
def run_links(v: Array, links: Array, powers: Array) -> None:
    """links (n, 2): logits v[at : at + size] become probabilities. powers (n, 3): v[to] = v[at] ** v[length]."""
    for k in range(0, len(links), 2):
        logits = v[links[k] : links[k] + links[k + 1]]
        top, whole = logits[0], 0.0
        for j in range(len(logits)):
            top = max(top, logits[j])
        for j in range(len(logits)):
            logits[j] = 1.0 if logits[j] == top else math.exp(logits[j] - top)
            whole += logits[j]
        for j in range(len(logits)):
            logits[j] /= whole
    for k in range(0, len(powers), 3):
        to, at = powers[k], powers[k + 1]
        v[to] = max(v[at], 0.0) ** v[powers[k + 2]]
        v[to + 1] = 1.0 - v[to]


@helper
def back_links(v: Array, d: Array, links: Array, powers: Array) -> None:
    for k in range(0, len(powers), 3):
        to, at, length = powers[k], powers[k + 1], v[powers[k + 2]]
        d[at] += (d[to] - d[to + 1]) * length * max(v[at], 1e-300) ** (length - 1)
    for k in range(0, len(links), 2):
        mean = 0.0
        for j in range(links[k], links[k] + links[k + 1]):
            mean += v[j] * d[j]
        for j in range(links[k], links[k] + links[k + 1]):
            d[j] = v[j] * (d[j] - mean)


@helper
def run_gaps(v: Array, gaps: Array, tails: Array, nonzeros: Array, width: int) -> None:
    """gaps, tails (n, 4): to = transition · diag(unseen) · rest, a matrix for a gap and a vector for a tail."""
    for k in range(0, len(gaps), 4):
        to, transition, unseen, rest = gaps[k], gaps[k + 1], gaps[k + 2], gaps[k + 3]
        for z in range(0, len(nonzeros), 2):
            row, middle = nonzeros[z] * width, nonzeros[z + 1]
            weight = spread(v[transition + row + middle] * v[unseen + middle])
            for j in range(0, width, WIDTH):
                onward = load(v, rest + middle * width + j)
                store(v, to + row + j, plus_product(load(v, to + row + j), weight, onward))
    for k in range(0, len(tails), 4):
        to, transition, unseen, rest = tails[k], tails[k + 1], tails[k + 2], tails[k + 3]
        for z in range(0, len(nonzeros), 2):
            i, middle = nonzeros[z], nonzeros[z + 1]
            v[to + i] += v[transition + i * width + middle] * v[unseen + middle] * v[rest + middle]


@helper
def back_gaps(v: Array, d: Array, gaps: Array, tails: Array, nonzeros: Array, width: int) -> None:
    for k in range(len(tails) - 4, -1, -4):
        to, transition, unseen, rest = tails[k], tails[k + 1], tails[k + 2], tails[k + 3]
        for z in range(0, len(nonzeros), 2):
            i, middle = nonzeros[z], nonzeros[z + 1]
            cell = transition + i * width + middle
            d[cell] += d[to + i] * v[unseen + middle] * v[rest + middle]
            d[unseen + middle] += d[to + i] * v[cell] * v[rest + middle]
            d[rest + middle] += d[to + i] * v[cell] * v[unseen + middle]
    for k in range(len(gaps) - 4, -1, -4):
        to, transition, unseen, rest = gaps[k], gaps[k + 1], gaps[k + 2], gaps[k + 3]
        for z in range(0, len(nonzeros), 2):
            row, middle = nonzeros[z] * width, nonzeros[z + 1]
            cell = transition + row + middle
            weight, overlap = spread(v[cell] * v[unseen + middle]), spread(0.0)
            for j in range(0, width, WIDTH):
                at, slope = rest + middle * width + j, load(d, to + row + j)
                overlap = plus_product(overlap, slope, load(v, at))
                store(d, at, plus_product(load(d, at), weight, slope))
            through = total(overlap)
            d[cell] += through * v[unseen + middle]
            d[unseen + middle] += through * v[cell]


@helper
def run_hops(v: Array, hops: Array, width: int, boost: Array, shift: Array) -> None:
    """The forward algorithm. Each hop predicts through a matrix, then conditions on an event.

    hops (n, 9): to, source, parent hop (0 for none), matrix, event, first and last state before, and after.
    A vector that gets small is multiplied by `boost`; `shift` sums the logs of the scales along the way.
    """
    for hop in range(len(hops) // HOP_FIELDS):
        k = hop * HOP_FIELDS
        to, source, matrix, event = hops[k], hops[k + 1], hops[k + 3], hops[k + 4]
        mass = spread(0.0)
        for j in range(hops[k + 7], hops[k + 8], WIDTH):
            predicted = spread(0.0)
            for i in range(hops[k + 5], hops[k + 6]):
                predicted = plus_product(predicted, spread(v[source + i]), load(v, matrix + i * width + j))
            store(v, to + j, times(predicted, load(v, event + j)))
            mass = plus_product(mass, predicted, load(v, event + j))
        scale = total(mass)
        boost[hop + 1], shift[hop + 1] = 1.0, shift[hops[k + 2]]
        if 1e-300 < scale < RESCALE_BELOW:
            boost[hop + 1] = 1.0 / scale
            shift[hop + 1] += math.log(scale)
            for j in range(hops[k + 7], hops[k + 8], WIDTH):
                store(v, to + j, times(load(v, to + j), spread(1.0 / scale)))


@helper
def back_hops(v: Array, d: Array, hops: Array, width: int, boost: Array) -> None:
    for hop in range(len(hops) // HOP_FIELDS - 1, -1, -1):
        k = hop * HOP_FIELDS
        to, source, matrix, event = hops[k], hops[k + 1], hops[k + 3], hops[k + 4]
        for j in range(hops[k + 7], hops[k + 8], WIDTH):
            slope = times(load(d, to + j), spread(boost[hop + 1]))
            through, predicted = times(slope, load(v, event + j)), spread(0.0)
            for i in range(hops[k + 5], hops[k + 6]):
                at, before = matrix + i * width + j, spread(v[source + i])
                row = load(v, at)
                predicted = plus_product(predicted, before, row)
                store(d, at, plus_product(load(d, at), before, through))
                d[source + i] += total(times(row, through))
            store(d, event + j, plus_product(load(d, event + j), slope, predicted))


@helper
def close_ends(v: Array, d: Array, ends: Array, weights: Array, shift: Array, logs: Array) -> float:
    """Sum the log-probabilities of the finished pieces of history, and seed their derivatives.

    ends (n, 6): source, its hop, tail, first and last state, and 1 where the piece is "never seen again" and
    the likelihood is to be divided by its complement.
    """
    loglik = 0.0
    for end in range(len(ends) // END_FIELDS):
        k = end * END_FIELDS
        source, tail, scaled = ends[k], ends[k + 2], 0.0
        for i in range(ends[k + 3], ends[k + 4]):
            scaled += v[source + i] * v[tail + i]
        log, slope = (math.log(scaled) + shift[ends[k + 1]], 1.0 / scaled) if scaled > 1e-305 else (-math.inf, 0.0)
        if ends[k + 5]:
            seen_again = -math.expm1(log)
            slope = math.exp(shift[ends[k + 1]]) / seen_again if seen_again > 0.0 else 0.0
            log = -math.log(seen_again) if seen_again > 0.0 else -math.inf
        if len(logs):
            logs[end] = log
        loglik += weights[end] * log
        for i in range(ends[k + 3], ends[k + 4]):
            d[source + i] += weights[end] * slope * v[tail + i]
            d[tail + i] += weights[end] * slope * v[source + i]
    return loglik


@helper
def prepare(v: Array, d: Array, program: Array, numbers: Array) -> None:
    for j in range(0, table(program, SIZES)[0], WIDTH):
        store(v, j, spread(0.0))
        store(d, j, spread(0.0))
    slots = table(program, CONSTANTS)
    for k in range(len(slots)):
        v[slots[k]] = numbers[k]


@helper
def run_block(v: Array, d: Array, block: Array, numbers: Array, boost: Array, shift: Array, logs: Array) -> float:
    """From parameters at the start of `v` to the log-likelihood of one block, and its gradient at the start of `d`."""
    width, nonzeros = table(block, SIZES)[1], table(block, NONZEROS)
    run_products(v, table(block, PREDICTORS))
    run_links(v, table(block, LINKS), table(block, POWERS))
    run_products(v, table(block, CELLS))
    run_gaps(v, table(block, GAPS), table(block, TAILS), nonzeros, width)
    run_hops(v, table(block, HOPS), width, boost, shift)
    loglik = close_ends(v, d, table(block, ENDS), numbers[len(table(block, CONSTANTS)) :], shift, logs)
    back_hops(v, d, table(block, HOPS), width, boost)
    back_gaps(v, d, table(block, GAPS), table(block, TAILS), nonzeros, width)
    back_products(v, d, table(block, CELLS))
    back_links(v, d, table(block, LINKS), table(block, POWERS))
    back_products(v, d, table(block, PREDICTORS))
    return loglik


@helper
def run_squashes(v: Array, point: Array, squashes: Array) -> None:
    """squashes (n, 2): to, kind. Each number is copied, or becomes a fraction and its complement."""
    for k in range(len(point)):
        to, kind = squashes[2 * k], squashes[2 * k + 1]
        if kind == IDENTITY:
            v[to] = point[k]
        elif kind == LOGISTIC:
            v[to], v[to + 1] = 1.0 / (1.0 + math.exp(-point[k])), 1.0 / (1.0 + math.exp(point[k]))
        else:
            v[to], v[to + 1] = math.sin(point[k]) ** 2, math.cos(point[k]) ** 2


@helper
def back_squashes(v: Array, d: Array, point: Array, squashes: Array, gradient: Array) -> None:
    for k in range(len(point)):
        to, kind = squashes[2 * k], squashes[2 * k + 1]
        if kind == IDENTITY:
            gradient[k] = d[to]
        else:
            gradient[k] = (d[to] - d[to + 1]) * (v[to] * v[to + 1] if kind == LOGISTIC else math.sin(2 * point[k]))


@helper
def log_prior(v: Array, d: Array, logs: Array, normals: Array) -> float:
    """logs (n, 2): v[weight] * log v[at]. normals (n, 3): a normal density of v[at], with v[mean] and v[sd]."""
    density = 0.0
    for k in range(0, len(logs), 2):
        at, weight = logs[k], v[logs[k + 1]]
        if not v[at] > 0.0:
            return -math.inf
        density += weight * math.log(v[at])
        d[at] += weight / v[at]
    for k in range(0, len(normals), 3):
        at, sd = normals[k], v[normals[k + 2]]
        score = (v[at] - v[normals[k + 1]]) / sd
        density -= 0.5 * score * score
        d[at] -= score / sd
    return density


@kernel("Tuple((f8, f8[::1]))(u4[::1], f8[::1], u4[::1], f8[::1], b1, f8[::1], f8[::1])")
def evaluate(
    space: Array,
    space_numbers: Array,
    batch: Array,
    batch_numbers: Array,
    with_prior: bool,
    details: Array,
    point: Array,
) -> tuple[float, Array]:
    """The log-density at `point` (k,), and its gradient (k,).

    `space` maps the point to parameters. `batch` is its number of blocks, their largest vector and most hops, then
    the blocks. Unless it is empty, `details` receives the parameters and then the log-probability of each end.
    """
    size, parameters = table(space, SIZES)[0], table(space, SIZES)[1]
    largest, most_hops = np.int64(batch[1]), np.int64(batch[2]) + 1
    memory = np.empty(2 * (size + largest + most_hops) + 4 * WIDTH)
    # Lanes that straddle two cache lines load at half the speed.
    memory = memory[WIDTH - np.int64(memory.ctypes.data) // 8 % WIDTH :]
    x, dx, memory = memory[:size], memory[size : 2 * size], memory[2 * size :]
    v, d, memory = memory[:largest], memory[largest + WIDTH : 2 * largest + WIDTH], memory[2 * largest + WIDTH :]
    boost, shift = memory[:most_hops], memory[most_hops:]
    shift[0] = 0.0

    prepare(x, dx, space, space_numbers)
    run_squashes(x, point, table(space, SQUASHES))
    run_products(x, table(space, PARAMETERS))
    for k in range(min(len(details), parameters)):
        details[k] = x[k]
    density = log_prior(x, dx, table(space, LOG_TERMS), table(space, NORMAL_TERMS)) if with_prior else 0.0

    block, numbers, logs = batch[3:], batch_numbers, details[parameters:]
    for _ in range(batch[0]):
        prepare(v, d, block, numbers)
        for k in range(parameters):
            v[k] = x[k]
        density += run_block(v, d, block, numbers, boost, shift, logs)
        for k in range(parameters):
            dx[k] += d[k]
        ends = len(table(block, ENDS)) // END_FIELDS
        numbers, logs = numbers[len(table(block, CONSTANTS)) + ends :], logs[ends:]
        block = block[block[BLOCK_TABLES] :]

    back_products(x, dx, table(space, PARAMETERS))
    gradient = np.empty(len(point))
    back_squashes(x, dx, point, table(space, SQUASHES), gradient)
    return density, gradient
