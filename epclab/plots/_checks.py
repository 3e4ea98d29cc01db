"""Figures that ask whether a fit can be trusted."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import chi2

from epclab.analysis.goodness import GoodnessOfFit
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.plots._estimates import MOST_ROWS, chosen
from epclab.plots._style import BLUE, FAINT, INK, ORANGE, RED, SKY, axes, panels, plain, symbol, titled

MOST_CELLS = 14
# Prior-posterior overlap above which a parameter is commonly called weakly identifiable.
WEAK_OVERLAP = 0.35


def profile(fit: Fit, *parameters: str, points: int | None = None, ax: Axes | None = None) -> Axes:
    """The profile likelihood of one parameter, or the surface of two, with the 95% limit marked."""
    drop = fit.profile(*parameters, points=points or (17 if len(parameters) == 1 else 9)) - fit.loglik
    ax, limit = axes(ax, 5.5, 3.6), -fit.c_hat * chi2.ppf(0.95, len(parameters)) / 2
    names, peak = [symbol(fit.model, name) for name in parameters], [fit.values[name] for name in parameters]
    if len(parameters) == 1:
        ax.plot(drop.index, drop, color=BLUE, linewidth=2)
        ax.axhline(limit, color=ORANGE, linestyle="--")
        ax.plot(peak, [0], "o", color=INK)
        ax.set(xlabel=names[0], ylabel="log-likelihood, from its top", ylim=(-4.5 * fit.c_hat, 0.3))
    else:
        surface = drop.unstack(0).clip(lower=-12 * fit.c_hat)
        filled = ax.contourf(
            surface.columns, surface.index, surface, fit.c_hat * np.arange(-12, 0.1, 1.5), cmap="Blues", extend="max"
        )
        ax.contour(surface.columns, surface.index, surface, [limit], colors=ORANGE, linestyles="--")
        ax.plot(*peak, "o", color="white", markeredgecolor=INK)
        ax.figure.colorbar(filled, ax=ax, label="log-likelihood, from its top")
        ax.set(xlabel=names[0], ylabel=names[1])
    titled(ax, "Profile; dashed: 95% limit" + "\n" * fit.data.simulated, fit.data.simulated)
    return ax


def goodness_of_fit(check: GoodnessOfFit, *, ax: Any = None) -> np.ndarray:
    """Observed counts (dots) against the 95% range of simulated ones (bars), for the fullest cells of each table."""
    grid = panels(ax, len(check.tables), columns=2, width=4.6, height=2.5)
    for one, (name, table) in zip(grid, check.tables.items()):
        shown = table[table.index.isin(table[["observed", "expected"]].max(axis=1).nlargest(MOST_CELLS).index)]
        places, inside = np.arange(len(shown)), shown["observed"].between(shown["lower"], shown["upper"])
        one.vlines(places, shown["lower"], shown["upper"], color=SKY, linewidth=7, label="simulated, 95%")
        one.scatter(places, shown["observed"], s=18, c=np.where(inside, INK, RED), zorder=3, label="observed")
        one.set_xticks(
            places, map(plain, shown.index), fontsize=8, rotation=90 if np.median(shown.index.str.len()) > 2 else 0
        )
        one.set(ylabel="count", xlim=(-0.7, len(shown) - 0.3))
        titled(one, f"{name} (p = {check.summary().at[name, 'p_value']:.3f})")
    grid[0].legend(frameon=False, fontsize=8.5, loc="upper center")
    return grid


def identifiability(result: Fit | Posterior, *, ax: Axes | None = None) -> Axes:
    """For a fit, correlations between estimates, with confounded pairs crossed. For a posterior,
    overlap with the prior.
    """
    names = chosen(result.values, None, MOST_ROWS)
    labels, places = [symbol(result.model, name) for name in names], range(len(names))
    if isinstance(result, Posterior):
        ax, overlap = axes(ax, 6.5, 1.2 + 0.24 * len(names)), result.prior_overlap()[names]
        ax.barh(places, overlap, color=np.where(overlap > WEAK_OVERLAP, ORANGE, BLUE))
        ax.axvline(WEAK_OVERLAP, color=FAINT, linestyle="--")
        ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5), xlabel="area shared by prior and posterior")
        titled(ax, "Orange: the data add little to the prior", result.data.simulated)
    else:
        side = 2.6 + 0.2 * len(names) + 0.06 * max(map(len, labels))
        ax, covariance = axes(ax, side + 1.6, side), result.covariance.loc[names, names].to_numpy()
        with np.errstate(all="ignore"):
            correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
        ax.set_facecolor("#CCCCCC")
        ax.figure.colorbar(
            ax.imshow(correlation, cmap="PuOr_r", vmin=-1, vmax=1), ax=ax, shrink=0.7, label="correlation"
        )
        for group in result.confounded:
            members = [names.index(name) for name in group if name in names]
            ax.plot(*(grid.ravel() for grid in np.meshgrid(members, members)), "x", color=INK)
        ax.set_xticks(places, labels, rotation=90, fontsize=9)
        titled(
            ax,
            f"Rank {result.rank}; ×: confounded\nGrey: no standard error",
            result.data.simulated,
        )
    ax.set_yticks(places, labels, fontsize=9)
    return ax
