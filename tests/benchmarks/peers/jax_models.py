"""The scaled forward algorithm on pooled histories, as a JAX user would write it: a scan over occasions."""

import itertools
import time

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_num_cpu_devices", 2)


def dense(cells, shape):
    rows, columns, values = zip(*cells)
    return (
        jnp.zeros(shape).at[np.array(rows), np.array(columns)].add(jnp.stack([jnp.asarray(v, float) for v in values]))
    )


def forward(start, predict, emissions, case):
    def step(carry, now):
        (belief, logs), (emission, active) = carry, now
        weights = predict(belief) * emission
        scale = jnp.where(active, weights.sum(axis=1), 1.0)
        return (jnp.where(active[:, None], weights / scale[:, None], belief), logs + jnp.log(scale)), None

    active = np.arange(1, case["events"].shape[1])[:, None] > case["first"]
    whole = start.sum(axis=1)
    return jax.lax.scan(step, (start / whole[:, None], jnp.log(whole)), (emissions, active))[0][1] @ case["counts"]


def bear(v, phi, case):
    """`phi` is one number, or one for each animal."""
    s1, s2, s3, s4, kappa, beta1, beta2, beta3, gamma1, gamma3, p = v
    cells = [(0, 1, 1), (1, 2, 1), (2, 3, 1 - kappa), (4, 6, s1), (5, 6, 2 * s2 * (1 - s2)), (5, 7, s2**2)]
    cells += [(6, 8, s3), (7, 8, 2 * s4 * (1 - s4)), (7, 9, s4**2)]
    free = [(2, kappa, beta3, gamma3), *((state, 1, beta3, gamma3) for state in (3, 8, 9, 10))]
    free += [
        (4, 1 - s1, beta1, gamma1),
        (5, (1 - s2) ** 2, beta1, gamma1),
        (6, 1 - s3, beta2, gamma1),
        (7, (1 - s4) ** 2, beta2, gamma1),
    ]
    for state, share, beta, gamma in free:
        cells += [
            (state, 4, share * beta * gamma),
            (state, 5, share * beta * (1 - gamma)),
            (state, 10, share * (1 - beta)),
        ]
    moves, dead, phi = dense(cells, (12, 12)), np.eye(12)[11], jnp.reshape(phi, (-1, 1))
    events, a = case["events"].T[1:], 1 / (1 + np.exp(3.56486 - 0.03803 * case["days"].T[1:]))
    visible = np.eye(13)[events][..., 1:]
    visible[..., 8] = np.select([events == 9, events == 11], [1 - a, a])
    visible[..., 9] = np.select([events == 9, events == 10, events == 11], [2 * a * (1 - a), (1 - a) ** 2, a**2])
    emissions = p * visible + (events == 0)[..., None] * (1 - p * (1 - dead))
    start = np.eye(12)[case["events"][np.arange(len(case["first"])), case["first"]] - 1]
    # Survival is the same in all states, so a covariate needs no matrix for each animal.
    return forward(
        start, lambda belief: phi * (belief @ moves) + (1 - phi * (1 - belief[:, 11:])) * dead, emissions, case
    )


def beluga(theta, case):
    sn, sb, sy, sc, psi_n, psi_b, p_n, p_bn, p_bc, dy, dc, g, ay, ac, ky, kc, wa, wb, eta = jax.nn.sigmoid(theta[:19])
    calves, r = [tuple(age for age in pair if age >= 0) for pair in case["calves"].tolist()], g * (1 - ac)
    cells = [
        (0, 0, g * ay),
        (0, 1, g * (1 - ay) * ky),
        (0, 4, g * (1 - ay) * (1 - ky)),
        *((age, 11, 1 - g) for age in range(5)),
    ]
    for places, value in [
        ([(1, 2), (2, 5), (3, 7), (4, 9)], g * ac), ([(1, 1), (2, 4)], r * wa * eta),
        ([(1, 3), (2, 6)], r * wa * (1 - eta)),
        ([(1, 4), (2, 3)], r * (1 - wa)), ([(3, 8), (4, 10)], r * wb), ([(3, 6), (4, 8)], r * (1 - wb) * kc),
        ([(3, 3)], r * (1 - wb) * (1 - kc)), ([(4, 6), (4, 3)], r * (1 - wb) * (1 - kc) / 2),
    ]:  # fmt: skip
        cells += [(*place, value) for place in places]
    category, pair = dense(cells, (5, 12)), np.eye(72)[case["pair_code"]].reshape(144, 72)
    moves, spotted = [(0, 0, sn * (1 - psi_n)), (0, 2, sn * psi_n), (0, 13, 1 - sn), (13, 13, 1)], [(0, 1, 1)]
    for state, ages in enumerate(calves[1:], 1):
        moves.append((state, 13, 1 - sb))
        for flags in itertools.product([0, 1], repeat=len(ages)):
            stay, spot, kept = sb, 1.0, tuple(itertools.compress(ages, flags))
            for age, flag in zip(ages, flags):
                s, d = (sy, dy) if age < 2 else (0 if ages == (4, 2) and age == 4 else sc, dc)
                stay, spot = stay * (s if flag else 1 - s), spot * (d if flag else 1 - d)
            spotted.append((state, calves.index(kept, 1), spot))
            older = tuple(min(age + 1, 4) for age in kept)
            if 0 in ages or older == (4, 2):
                moves.append((state, calves.index(older, 1), stay))
            elif len(older) < 2:
                moves += [
                    (state, calves.index(older, 1), stay * (1 - psi_b)),
                    (state, calves.index((*older, 0)), stay * psi_b),
                ]
    recorded = [
        jnp.outer(*category[np.array(ages)]).ravel() @ pair
        if len(ages) == 2
        else jnp.pad(category[ages[0]], (2, 58))
        if ages
        else np.eye(72)[1]
        for ages in calves
    ]
    seen, p = dense(spotted, (14, 13)) @ jnp.stack(recorded), jnp.array([p_n, p_bn, *[p_bc] * 11, 0])
    E, T = (seen * p[:, None]).at[:, 0].set(1 - p), dense(moves, (14, 14))
    shares = jnp.pad(jax.nn.softmax(jnp.pad(theta[19:], (1, 0))), (0, 1))
    start = shares * seen.T[case["events"][np.arange(len(case["first"])), case["first"]]]
    return forward(start, lambda belief: belief @ T, E.T[case["events"].T[1:]], case)


def compiled(name, case):
    """A function of no argument that gives the log-likelihood once its gradient is ready too."""

    def loglik(theta):
        if name == "beluga":
            return beluga(theta, case)
        slope = theta[12] * case["mass"] if name == "covariate" else 0
        return bear(jax.nn.sigmoid(theta[1:12]), jax.nn.sigmoid(theta[0] + slope), case)

    both, theta = jax.jit(jax.value_and_grad(loglik)), jnp.asarray(case["theta"])
    return lambda: jax.block_until_ready(both(theta))[0]


def numpyro_posterior(case, draws):
    """Draws (chains, draws, parameters), and the seconds of a run whose code is already compiled."""
    import numpyro

    def natural(u):
        return u.at[..., 3:5].set(u[..., 1:3] + (u[..., :1] - u[..., 1:3]) * u[..., 3:5])

    def model():
        v = natural(numpyro.sample("u", numpyro.distributions.Uniform(jnp.zeros(12), 1)))
        numpyro.factor("histories", bear(v[1:], v[0], case))

    def chain(key):
        run = numpyro.infer.MCMC(numpyro.infer.NUTS(model), num_warmup=500, num_samples=draws, progress_bar=False)
        run.run(key)
        return natural(run.get_samples()["u"])

    keys = jax.random.split(jax.random.PRNGKey(1), 2)
    both = jax.pmap(chain).lower(keys).compile()
    start = time.perf_counter()
    return np.asarray(both(keys)), time.perf_counter() - start
