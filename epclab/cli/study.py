"""`epclab study`: simulate and fit many times, and report bias, error and coverage."""

from __future__ import annotations

import contextlib
import sys
from argparse import Namespace
from collections.abc import Iterator

from epclab import models
from epclab._errors import InputError
from epclab._files import beside, check_writable
from epclab._saving import save
from epclab.analysis.studies import Study, study
from epclab.cli.json_output import print_json

SECONDS_TO_CONNECT = 10


def run(arguments: Namespace) -> None:
    scenarios = models.scenarios(arguments.model, *arguments.scenarios)
    # Without --checkpoint, one is kept beside the output until that has been saved.
    temporary_checkpoint = None
    if arguments.output:
        output = check_writable(arguments.output)
        if not arguments.checkpoint:
            temporary_checkpoint = beside(output, ".checkpoint")

    workers = contextlib.nullcontext() if arguments.dask is None else _dask_workers(arguments.dask)
    with workers:
        result = study(
            scenarios,
            replicates=arguments.replicates,
            method=arguments.method,
            seed=arguments.seed,
            jobs=arguments.jobs,
            checkpoint=temporary_checkpoint or arguments.checkpoint,
            progress=sys.stderr.isatty(),
        )
    if arguments.output:
        save(result, arguments.output)
    if temporary_checkpoint:
        temporary_checkpoint.unlink()

    if arguments.json:
        print_json(_as_json(result, arguments))
    else:
        print(result.by_parameter().round(4).to_string(), result, sep="\n\n")


@contextlib.contextmanager
def _dask_workers(address: str) -> Iterator[None]:
    """Inside this block, joblib sends its work to the scheduler at the address."""
    try:
        from distributed import Client
        from joblib import parallel_config

        client = Client(address, timeout=SECONDS_TO_CONNECT)
    except ImportError:
        raise InputError("--dask needs dask. In epclab's folder, run: pip install '.[dask]'") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a dask scheduler at {address}: {error}") from None
    with client, parallel_config(backend="dask"):
        yield


def _as_json(result: Study, arguments: Namespace) -> dict[str, object]:
    return {
        "model": arguments.model,
        "replicates": arguments.replicates,
        "method": arguments.method,
        "seed": arguments.seed,
        "scenarios": result.summary(),
        "parameters": result.by_parameter(),
        "failures": result.failures.set_index(["scenario", "replicate"]),
        "warnings": result.warnings,
    }
