"""`epclab simulate`, `fit` and `study`."""

from __future__ import annotations

import contextlib
import itertools
import json
import re
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from epclab import models
from epclab._errors import InputError
from epclab._files import beside, check_writable, user_path
from epclab._saving import save
from epclab._settings import model_from_settings
from epclab._typed import typed_value
from epclab._version import __version__
from epclab.analysis.studies import study
from epclab.data.account import certain_in
from epclab.data.datasets import read_named
from epclab.data.histories import Histories
from epclab.data.writing import write_histories
from epclab.inference.fit import fit
from epclab.inference.sample import sample
from epclab.inference.sampling.nuts import was_interrupted
from epclab.language.formula import base_name
from epclab.language.model import Model, constraints_of, require_model, statement_of
from epclab.language.paths import PathModel
from epclab.models._scenarios import Scenario

JSON_FORMAT = 1
PYTHON_ARGUMENT = re.compile(r"\b[a-z_]+=")
HOW_TO_TYPE = "On the command line, name=value is --read name value, as in --read groups '[male, female]'."


def keywords(pairs: Sequence[Sequence[str]]) -> dict[str, Any]:
    return {name: typed_value(name, text) for name, text in pairs}


def _model(arguments: Namespace, data: Any = None, model: Any = None) -> Any:
    settings = keywords(arguments.option), dict(arguments.vary), keywords(arguments.fix)
    return model_from_settings(model or arguments.model, data, *settings)


def _print_json(**content: Any) -> None:
    def plain(table: pd.DataFrame) -> Any:
        rows = table.astype(object).where(table.notna() & (table != float("inf")) & (table != -float("inf")), None)
        return rows.to_dict("index") if rows.index.nlevels == 1 else rows.reset_index().to_dict("records")

    print(
        json.dumps({"format": JSON_FORMAT, "epclab": __version__, **content}, default=plain, indent=2, allow_nan=False)
    )


def run_simulate(arguments: Namespace) -> None:
    check_writable(arguments.output)
    preset = next(iter(models.scenarios(arguments.model, arguments.scenario).values())) if arguments.scenario else None
    model, given = require_model(_model(arguments, model=preset and preset.model)), keywords(arguments.value)
    defaults = {
        k: v for k, v in (preset.values if preset else model.example).items() if k not in constraints_of(model).fixed
    }
    for name in given:
        choice = statement_of(model).members.get(base_name(name))
        if choice and name.startswith(f"{base_name(name)}:"):
            defaults = {k: v for k, v in defaults.items() if k not in choice.members}
        elif choice and choice.is_simplex and name in choice.members:
            defaults.pop(next((member for member in choice.members if member not in given), ""), None)
    design = {name: value for name in ("occasions", "releases") if (value := getattr(arguments, name)) is not None}
    scenario = replace(
        preset or Scenario(model, {}), model=model, values=defaults | given, **design,
        simulate_options={"min_captures": arguments.min_captures},
    )  # fmt: skip
    data = scenario.simulate(arguments.seed)
    print(f"{data._headline()}\nWritten to {write_histories(data, arguments.output)}")


def _read(arguments: Namespace) -> Any:
    """The data. Messages spell the readers' arguments as Python does, so a hint says how to type them here."""
    options = keywords(arguments.read)
    if flags := options.keys() & {"captures", "field_records"}:
        raise InputError(f"Write --{flags.pop().replace('_', '-')} as a flag of its own, without --read.")
    try:
        data = read_named(arguments.data, options, field_records=arguments.field_records, captures=arguments.captures)
    except InputError as error:
        if not PYTHON_ARGUMENT.search(str(error)):
            raise
        raise InputError(f"{error}\n{HOW_TO_TYPE}") from None
    if PYTHON_ARGUMENT.search(" ".join(getattr(data, "histories", data).warnings)):
        print(HOW_TO_TYPE, file=sys.stderr)
    return data


def _settings_for(method: str, arguments: Namespace) -> dict[str, int]:
    """Those of --starts, --draws and --chains that were given and that the method can use."""
    settings = {}
    for name, needs in {"starts": "ml", "draws": "bayes", "chains": "bayes"}.items():
        if getattr(arguments, name) is None:
            continue
        if method == needs:
            settings[name] = getattr(arguments, name)
        else:
            print(f"Warning: --{name} has no effect without --method {needs}.", file=sys.stderr)
    return settings


def run_fit(arguments: Namespace) -> None:
    if arguments.output and check_writable(arguments.output).resolve() == user_path(arguments.data).resolve():
        raise InputError(f"--output would overwrite the data, {arguments.data}. Choose another name.")
    data = _read(arguments)
    model = _model(arguments, data)
    if isinstance(model, Model) and hasattr(data, "tables"):
        raise InputError("The data set litter-size goes with --model litter-size.")
    if arguments.model == "polar-bear" and isinstance(data, Histories) and data.events.max() == 1:
        print("The model is polar-bear. For animals that are just seen or not, give --model cjs.", file=sys.stderr)
    method = arguments.method or ("bayes" if isinstance(model, PathModel) else "ml")
    common = {"seed": arguments.seed, "min_captures": arguments.min_captures}
    settings: dict[str, Any] = _settings_for(method, arguments) | common
    if method == "ml":
        result: Any = fit(model, data, **settings)
    else:
        result = sample(model, data, progress=sys.stderr.isatty(), **settings)
    if arguments.output and was_interrupted(result):
        print(f"The draws so far are in {_save_apart(result, user_path(arguments.output))}.", file=sys.stderr)
    elif arguments.output:
        save(result, arguments.output)
    _print_fit(result, method, arguments.json)
    if was_interrupted(result):
        raise KeyboardInterrupt


def _save_apart(result: Any, output: Path) -> Path:
    """An unfinished result gets a name of its own, so that it replaces nothing and is not taken for a whole one."""
    names = (beside(output, f".interrupted-{number}") for number in itertools.count(1))
    return save(result, next(name for name in names if not name.exists()))


def _print_fit(result: Any, method: str, as_json: bool) -> None:
    histories = getattr(result.data, "histories", result.data)
    if not as_json:
        # A terminal has just shown the warnings. Output that goes to a file keeps them.
        notes = certain_in(histories.notes) if sys.stdout.isatty() else histories.notes
        print(*notes, result, sep="\n")
        return
    figures = ("loglik", "aic", "rank", "converged") if method == "ml" else ("divergences",)
    about = {"source": histories.source, "simulated": histories.simulated, "animals": len(histories)}
    about |= {"occasions": len(histories.occasions), "checksum": histories.checksum, "notes": histories.notes}
    about["warnings"] = histories.warnings
    _print_json(
        model=result.model.name, method=method, seed=result.seed, min_captures=getattr(result, "min_captures", 1),
        data=about, **{name: getattr(result, name) for name in figures},
        parameters=result.summary(), warnings=result.warnings,
    )  # fmt: skip


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        from distributed import Client
        from joblib import parallel_config

        client = Client(address, timeout=10)
    except ImportError:
        raise InputError("--dask needs dask. In epclab's folder, run: pip install '.[dask]'") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a dask scheduler at {address}: {error}") from None
    with client, parallel_config(backend="dask"):
        yield


def run_study(arguments: Namespace) -> None:
    scenarios, checkpoint = models.scenarios(arguments.model, *arguments.scenarios), arguments.checkpoint
    if arguments.output:
        output = check_writable(arguments.output)
        checkpoint = checkpoint or beside(output, ".checkpoint")
    settings = {name: getattr(arguments, name) for name in ("replicates", "method", "seed")}
    with _cluster(arguments.dask):
        result = study(scenarios, jobs=arguments.jobs, checkpoint=checkpoint, progress=sys.stderr.isatty(), **settings)
    if arguments.output:
        save(result, arguments.output)
        if not arguments.checkpoint:
            checkpoint.unlink()
    if arguments.json:
        _print_json(
            model=arguments.model, **settings, scenarios=result.summary(), parameters=result.by_parameter(),
            failures=result.failures.set_index(["scenario", "replicate"]), warnings=result.warnings,
        )  # fmt: skip
    else:
        print(result.by_parameter().round(4).to_string(), result, sep="\n\n")
