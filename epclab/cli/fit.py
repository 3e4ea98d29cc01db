"""`epclab fit`: fit a model to a file or to a public data set."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from epclab._errors import InputError
from epclab._files import beside, check_writable, user_path
from epclab._saving import save
from epclab._settings import model_for_reading
from epclab.cli.fit_set import formulas_to_compare, run_set
from epclab.cli.flag_values import keywords, model_from_flags
from epclab.cli.json_output import about_data, print_json
from epclab.data.account import certain_in
from epclab.data.datasets import read_named
from epclab.data.histories import Histories
from epclab.data.litters import LitterData, histories_in
from epclab.inference.fit import fit
from epclab.inference.path_posterior import PathPosterior
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.inference.sample import sample
from epclab.inference.sampling.diagnostics import was_interrupted
from epclab.language.model import Model
from epclab.language.paths import PathModel

Fitted = Fit | Posterior | PathPosterior

PYTHON_ARGUMENT = re.compile(r"\b[a-z_]+=")
HOW_TO_TYPE = "On the command line, name=value is --read name value, as in --read groups '[male, female]'."
METHOD_OF_FLAG = {"starts": "ml", "draws": "bayes", "chains": "bayes"}


def run(arguments: Namespace) -> None:
    if arguments.output:
        _check_output(arguments.output, arguments.data)
    to_compare = formulas_to_compare(arguments)
    data = _read(arguments)
    model = model_from_flags(arguments.model, arguments, data, to_compare)
    if isinstance(model, Model) and isinstance(data, LitterData):
        raise InputError("The data set litter-size goes with --model litter-size.")
    if arguments.model == "polar-bear" and isinstance(data, Histories) and data.events.max() == 1:
        print("The model is polar-bear. For animals that are just seen or not, give --model cjs.", file=sys.stderr)

    if to_compare:
        run_set(model, histories_in(data), to_compare, arguments)
        return

    usual_method = "bayes" if isinstance(model, PathModel) else "ml"
    result = _fitted(model, data, arguments.method or usual_method, arguments)

    if arguments.output:
        _save(result, arguments.output)
    if arguments.json:
        print_json(_as_json(result))
    else:
        _print_table(result)
    if was_interrupted(result):
        raise KeyboardInterrupt


def _check_output(output: str, data: str) -> None:
    if check_writable(output).resolve() == user_path(data).resolve():
        raise InputError(f"--output would overwrite the data, {data}. Choose another name.")


def _read(arguments: Namespace) -> Histories | LitterData:
    """The data. Messages spell the readers' arguments as Python does, so a hint says how to type them here."""
    options = keywords(arguments.read)
    for name, flag in {"captures": "--captures", "field_records": "--field-records"}.items():
        if name in options:
            raise InputError(f"Write {flag} as a flag of its own, without --read.")
    field_records, captures = arguments.field_records, arguments.captures
    model = model_for_reading(arguments.model, keywords(arguments.option)) if field_records or captures else None
    try:
        data = read_named(arguments.data, options, field_records=field_records, captures=captures, model=model)
    except InputError as error:
        if not PYTHON_ARGUMENT.search(str(error)):
            raise
        raise InputError(f"{error}\n{HOW_TO_TYPE}") from None
    if any(PYTHON_ARGUMENT.search(doubt) for doubt in histories_in(data).warnings):
        print(HOW_TO_TYPE, file=sys.stderr)
    return data


# The model and the data may be of either kind. `fit` and `sample` explain what they cannot take.
def _fitted(model: Any, data: Any, method: str, arguments: Namespace) -> Fitted:
    settings: dict[str, Any] = {"seed": arguments.seed, "min_captures": arguments.min_captures}
    for flag, its_method in METHOD_OF_FLAG.items():
        value = getattr(arguments, flag)
        if value is None:
            continue
        if method == its_method:
            settings[flag] = value
        else:
            print(f"Warning: --{flag} has no effect without --method {its_method}.", file=sys.stderr)
    if method == "ml":
        return fit(model, data, **settings)
    return sample(model, data, progress=sys.stderr.isatty(), **settings)


def _save(result: Fitted, output: str) -> None:
    if was_interrupted(result):
        path = save(result, _name_for_unfinished(user_path(output)))
        print(f"The draws so far are in {path}.", file=sys.stderr)
    else:
        save(result, output)


def _name_for_unfinished(output: Path) -> Path:
    """An unfinished result gets a name of its own, so that it replaces nothing and is not taken for a whole one."""
    number = 1
    while beside(output, f".interrupted-{number}").exists():
        number += 1
    return beside(output, f".interrupted-{number}")


def _print_table(result: Fitted) -> None:
    histories = histories_in(result.data)
    # A terminal has just shown the warnings. Output that goes to a file keeps them.
    notes = certain_in(histories.notes) if sys.stdout.isatty() else histories.notes
    print(*notes, result, sep="\n")


def _as_json(result: Fitted) -> dict[str, object]:
    histories = histories_in(result.data)
    figures: dict[str, object]
    if isinstance(result, Fit):
        method = "ml"
        figures = {"loglik": result.loglik, "aic": result.aic, "rank": result.rank, "converged": result.converged}
    else:
        method = "bayes"
        figures = {"divergences": result.divergences}
    return {
        "model": result.model.name,
        "method": method,
        "seed": result.seed,
        "min_captures": 1 if isinstance(result, PathPosterior) else result.min_captures,
        "data": about_data(histories),
        **figures,
        "parameters": result.summary(),
        "warnings": result.warnings,
    }
