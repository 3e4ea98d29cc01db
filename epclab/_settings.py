"""A model from plain settings, as the command line and the reports receive them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from epclab._errors import InputError, listing
from epclab._files import user_path
from epclab._saving import load
from epclab.analysis.selection.fits import Fits
from epclab.data.histories import Histories
from epclab.data.litters import LitterData
from epclab.inference.sets.candidates import Formulas
from epclab.language.factors import BUILT_IN_NUMBERS
from epclab.language.fixed_where import conditions_in
from epclab.language.formula import base_name, parse_formula
from epclab.language.model import Model, constraints_of, require_model, statement_of
from epclab.language.paths import PathModel
from epclab.models._catalogue import build_named, catalogue_name


def model_from_settings(
    source: str | Model,
    data: Histories | LitterData | None,
    options: Mapping[str, object],
    vary: Mapping[str, Formulas],
    fix: Mapping[str, float],
) -> Model | PathModel:
    """`source` is a model's name, a file that holds a model or a fit, or a model.

    A parameter with several formulas in `vary` is left as it is, for `fit_all` to vary.
    """
    model = _model_in_file(source) if isinstance(source, str) and _is_file(source) else source
    if isinstance(model, str):
        # A multistate model takes its number of states from the histories.
        model = build_named(model, data if isinstance(data, Histories) else None, options)
    elif options:
        raise InputError("Options build a model by name, so they cannot go with a scenario or a saved model.")
    if vary or fix:
        return _changed(require_model(model), vary, fix)
    return model


def model_for_reading(source: str, options: Mapping[str, object]) -> Model | PathModel | None:
    """The model, if it may be one whose event codes the reader must know. Others can wait for the data."""
    if _is_file(source) or catalogue_name(source) == "social":
        return model_from_settings(source, None, options, vary={}, fix={})
    return None


def _changed(model: Model, vary: Mapping[str, Formulas], fix: Mapping[str, float]) -> Model:
    """A name such as "p[time=2020]" fixes that level if the formula makes it, and otherwise stands for `fix_where`."""
    model = model.vary(**{name: formula for name, formula in vary.items() if isinstance(formula, str)})
    in_a_set = [name for name, formulas in vary.items() if not isinstance(formulas, str)]
    places = [name for name in fix if conditions_in(name) and not _is_a_level(model, name, in_a_set)]
    model = model.fix({name: value for name, value in fix.items() if name not in places})
    for name in places:
        model = model.fix_where(base_name(name), fix[name], **conditions_in(name))
    return model


def _is_a_level(model: Model, name: str, in_a_set: list[str]) -> bool:
    choice = statement_of(model).members.get(base_name(name))
    text = constraints_of(model).formulas.get(choice.name) if choice else None
    if choice is None or text is None or choice.name in in_a_set:
        return False
    formula = parse_formula(text)
    covariates = [factor.name for factor in formula.factors.values()]
    has_a_slope = not set(BUILT_IN_NUMBERS).isdisjoint(formula.factors)
    return formula.may_have_levels and covariates == list(conditions_in(name)) and not has_a_slope


def _is_file(source: str) -> bool:
    """It needs an ending, so that a stray file called cjs does not hide the model of that name."""
    return Path(source).suffix != "" and user_path(source).is_file()


def _model_in_file(path: str) -> Model | PathModel:
    """The saved model, or the model of the saved fit or posterior."""
    saved = load(path)
    if isinstance(saved, Fits):
        raise InputError(f"{path} holds a set of models: {listing(saved, 4)}. Save the one to use on its own.")
    return getattr(saved, "model", saved)
