"""The static picture: the whole surface, beside the counts at the chosen point."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from epclab.analysis.two_parameters.plane import Plane, Point
from epclab.analysis.two_parameters.top import heights
from epclab.plots._style import INK, ORANGE, SKY, first_row_on_top, open_frame, plain, titled
from epclab.widgets._be_the_optimiser.studies import Study
from epclab.widgets._be_the_optimiser.words import count_in_words
from epclab.widgets._scene.states import parameter_label

# The shading changes at these depths below the top, in units of log-likelihood.
DEPTHS = [1, 3, 10, 25, 50, 100, 200, 400, 800]
GRID_SHARES = np.linspace(0.002, 0.998, 41)
LABEL_WIDTH = 36


def draw_surface(ax: Axes, plane: Plane, study: Study, point: Point) -> None:
    across, up = (GRID_SHARES * axis.most for axis in plane.axes)
    depth = study.top.fit.loglik - heights(plane, study.sightings.data, across, up)
    shades = colormaps["Blues"](np.linspace(0.75, 0.05, len(DEPTHS) + 1))
    # The root of the depth is nearly straight between grid points, so a coarse grid gives smooth contours.
    ax.contourf(across, up, np.sqrt(depth.clip(0)), np.sqrt(DEPTHS), colors=shades, extend="both")

    ax.plot(*point, "o", color=ORANGE, markeredgecolor=INK, markersize=8, clip_on=False, label="you")
    ax.plot(*plane.truth, "x", color=INK, markersize=7, markeredgewidth=1.6, clip_on=False, label="truth")
    if study.top.crest:
        ax.plot(*np.transpose(study.top.crest), "--", color=INK, linewidth=1, label="ridge")
    x_label, y_label = (_wrapped(parameter_label(plane.model, axis.name)) for axis in plane.axes)
    ax.set(xlabel=x_label, ylabel=y_label, xlim=(0, plane.axes[0].most), ylim=(0, plane.axes[1].most))
    titled(ax, "Log-likelihood: darker is higher\n", simulated=True)


def draw_counts(ax: Axes, plane: Plane, study: Study, point: Point) -> None:
    rows = range(len(study.counts))
    open_frame(ax).barh(rows, study.expected(plane, point), 0.6, color=SKY, label="expected")
    ax.plot(study.observed(), rows, "|", color=INK, markersize=16, markeredgewidth=2, label="observed")
    labels = [_wrapped(count_in_words(plane.model, count, study.years)) for count in study.counts]
    ax.set_yticks(rows, labels, fontsize=9)
    ax.set_xlabel("captures")
    first_row_on_top(ax, max(len(rows), 1))
    titled(ax, "What followed each capture\n", simulated=True)


def _wrapped(text: str) -> str:
    return plain(textwrap.fill(text, LABEL_WIDTH))
