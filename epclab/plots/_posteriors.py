"""Figures of MCMC draws, with a panel for each parameter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epclab.inference.path_posterior import PathPosterior
from epclab.inference.results.draws import draws_of
from epclab.inference.results.posterior import Posterior
from epclab.plots._selection import MOST_PANELS, chosen, is_coefficient
from epclab.plots._style import BLUE, ORANGE, TITLE_FONT, Panels, panels, series_colour, symbol, title_text

BINS = 50
# Enough for a flat prior to look flat.
PRIOR_DRAWS = 40_000


def prior_posterior(
    posterior: Posterior, parameters: Sequence[str] | None = None, *, ax: Panels | None = None
) -> np.ndarray:
    """Draw each parameter's posterior over its prior, and give the area that they share.

    Parameters
    ----------
    posterior : Posterior
        From `epc.sample`.
    parameters : sequence of str, optional
        The parameters to show. The name of one that varies stands for all its levels or coefficients. By default,
        the first 16, without single random effects.
    ax : array of Axes, optional
        Where to draw, with one for each panel. By default, a new figure.

    Returns
    -------
    ndarray of Axes
        The panels, in a flat array.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> data = epc.simulate(model, {"phi": 0.7, "p": 0.5}, occasions=6, seed=1)
    >>> posterior = epc.sample(model, data, draws=100, tune=100, chains=2, seed=1, progress=False)
    >>> survival, capture = epc.plots.prior_posterior(posterior)
    """
    draws = posterior.draws
    prior = posterior.prior_draws(PRIOR_DRAWS)
    overlap = posterior.prior_overlap()
    names = chosen(draws.columns, parameters, MOST_PANELS)
    grid = panels(ax, len(names))
    for panel, name in zip(grid, names):
        edges = _bin_edges(name, draws[name])
        panel.stairs(_shares_in_bins(draws[name], edges), edges, fill=True, color=BLUE, alpha=0.8)
        panel.stairs(_shares_in_bins(prior[name], edges), edges, color=ORANGE, linewidth=1.6)
        panel.set_yticks([])
        panel.locator_params("x", nbins=3)
        panel.spines["left"].set_visible(False)
        panel.set_title(f"{symbol(posterior.model, name)}\noverlap {overlap[name]:.0%}", fontsize=9.5)
    if ax is None:
        _head_figure(grid, "Prior (line) and posterior (filled)", posterior.data.simulated)
    return grid


def _bin_edges(name: str, draws: pd.Series) -> np.ndarray:
    if not is_coefficient(name):
        return np.linspace(0, 1, BINS + 1)
    # The posterior takes the middle third.
    low = draws.min()
    high = draws.max()
    return np.linspace(2 * low - high, 2 * high - low, BINS + 1)


def _shares_in_bins(draws: pd.Series, edges: np.ndarray) -> np.ndarray:
    counts, _ = np.histogram(draws, edges)
    return counts / len(draws)


def traces(
    posterior: Posterior | PathPosterior, parameters: Sequence[str] | None = None, *, ax: Panels | None = None
) -> np.ndarray:
    """Draw each chain's draws in order. Chains that mix well look like one even band.

    Parameters
    ----------
    posterior : Posterior or PathPosterior
        From `epc.sample`.
    parameters : sequence of str, optional
        The parameters to show. The name of one that varies stands for all its levels or coefficients. By default,
        the first 16, without single random effects.
    ax : array of Axes, optional
        Where to draw, with one for each panel. By default, a new figure.

    Returns
    -------
    ndarray of Axes
        The panels, in a flat array.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> data = epc.simulate(model, {"phi": 0.7, "p": 0.5}, occasions=6, seed=1)
    >>> posterior = epc.sample(model, data, draws=100, tune=100, chains=2, seed=1, progress=False)
    >>> (panel,) = epc.plots.traces(posterior, ["phi"])
    >>> len(panel.lines)  # one for each chain
    2
    """
    by_chain = draws_of(posterior).by_chain
    names = chosen(by_chain, parameters, MOST_PANELS)
    grid = panels(ax, len(names), columns=3, width=3.1, height=1.4)
    for panel, name in zip(grid, names):
        for number, chain in enumerate(by_chain[name]):
            panel.plot(chain, color=series_colour(number), linewidth=0.4, alpha=0.7)
        panel.set_title(symbol(posterior.model, name), fontsize=9.5)
        panel.tick_params(labelsize=8)
    if ax is None:
        _head_figure(grid, "Draws in order, one colour for each chain", posterior.data.simulated)
    return grid


def _head_figure(grid: np.ndarray, text: str, simulated: bool) -> None:
    """Only for a figure made here: a user's own may hold other things."""
    grid[0].figure.suptitle(title_text(text, simulated), x=0.01, ha="left", fontsize=TITLE_FONT)
