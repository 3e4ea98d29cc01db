"""The names of the counts, and what the shape of the surface means."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from epclab.analysis.two_parameters.counts import NO_WAIT, Count
from epclab.analysis.two_parameters.plane import Plane
from epclab.analysis.two_parameters.top import Product
from epclab.data.parts import NOT_SEEN
from epclab.language.model import Model
from epclab.widgets._be_the_optimiser.studies import Study
from epclab.widgets._scene.words import animal_in_words, event_in_words, symbol_of, warnings_in_words

# A parameter that moves less than this along a ridge takes no part in it.
NO_SPREAD = 1e-3


def count_in_words(model: Model, count: Count, years: int) -> str:
    before, after = _one_event(model, count.before), _one_event(model, count.after)
    if count.before == (NOT_SEEN,):
        return f"first caught as {after}" if after else "first caught"

    if count.waits == (NO_WAIT,):
        outcome = "never seen again"
    else:
        outcome = f"next seen {_wait_in_words(count.waits, years)}"
        if after:
            outcome += f" as {after}"
    return f"{before}, then {outcome}" if before else outcome


def _one_event(model: Model, codes: tuple[int, ...]) -> str:
    """Empty unless the codes single out one kind of sighting among several."""
    sightings = model.events[NOT_SEEN + 1 :]
    if len(codes) > 1 or len(sightings) == 1:
        return ""
    return f"“{event_in_words(model, model.events[codes[0]])}”"


def _wait_in_words(waits: tuple[int, ...], years: int) -> str:
    if waits == (1,):
        return "after 1 year"
    if len(waits) == 1:
        return f"after {waits[0]} years"
    return "in any year" if len(waits) == years - 1 else f"after {waits[0]} or more years"


def data_in_words(plane: Plane, study: Study) -> str:
    animals = f"{len(study.sightings.data):,} simulated {animal_in_words(plane.model).many}"
    return f"{animals} in {study.years} years. One that is caught again counts again."


def shape_in_words(plane: Plane, study: Study, all_studies: Collection[Study]) -> str:
    one, other = (symbol_of(plane.model, axis.name) for axis in plane.axes)
    if study.top.shape == "plain":
        return f"A flat plain: these data say nothing about {one} or {other}, so neither is identifiable."
    if study.top.shape == "ridge":
        return f"A true ridge: every point on the dashed line fits exactly as well. {_ridge_in_words(plane, study)}"

    ridge_years = [shorter.years for shorter in all_studies if shorter.top.shape == "ridge"]
    if ridge_years and min(ridge_years) < study.years:
        return f"With {study.years} years, the surface has a peak. Take years away, and watch it stretch into a ridge."
    if all(other_study.top.shape == "peak" for other_study in all_studies):
        return (
            f"The surface has a peak. Fewer years make it wider, but in these data {one} and {other} never give a flat "
            "ridge."
        )
    return f"With {study.years} years, the surface has a peak."


def _ridge_in_words(plane: Plane, study: Study) -> str:
    symbols = [symbol_of(plane.model, axis.name) for axis in plane.axes]
    moving = [symbol for symbol, spread in zip(symbols, np.ptp(study.top.crest, axis=0)) if spread > NO_SPREAD]
    if len(moving) == 1:
        return f"The data say nothing about {moving[0]}, so it is not identifiable."
    if study.top.product:
        product = _product_in_symbols(symbols, study.top.product)
        return f"The data say that {product}, but neither is identifiable alone."
    return f"{' and '.join(symbols)} can make up for each other, so neither is identifiable."


def _product_in_symbols(symbols: list[str], product: Product) -> str:
    factors = [f"(1−{symbol})" if flipped else symbol for symbol, flipped in zip(symbols, product.is_complement)]
    return f"{' × '.join(factors)} = {product.value:.3f}"


def other_warnings(study: Study) -> list[str]:
    """The fit's warnings, but for the one that the words on a ridge or a plain already give."""
    is_flat = study.top.shape != "peak"
    warnings = warnings_in_words(study.top.fit.model, study.top.fit.warnings)
    return [text for text in warnings if not (is_flat and text.startswith("Not identifiable"))]


def assumptions_in_words(plane: Plane) -> str:
    sentences = []
    for axis in plane.axes:
        if axis.partner:
            gainer, loser = symbol_of(plane.model, axis.name), symbol_of(plane.model, axis.partner)
            sentences.append(f"{gainer} gains what {loser} loses.")
    if plane.held:
        sentences.append("Every other parameter is held at its true value.")
    return " ".join(sentences)
