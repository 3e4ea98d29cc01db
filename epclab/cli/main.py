"""The `epclab` command: its arguments, and one clear message for each mistake."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from epclab._errors import DataWarning, FitWarning, InputError
from epclab._version import __version__

MODELS = "polar-bear, polar-bear-2019, family, beluga, beluga-simple, cjs, recoveries, multistate, breeding, roe-deer"


def _pairs(parser: argparse.ArgumentParser, *flags: str, meaning: str) -> None:
    parser.add_argument(*flags, nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=meaning)


def _model_arguments(parser: argparse.ArgumentParser, more: str = "") -> None:
    parser.add_argument(
        "--model", default="polar-bear", help=f"{MODELS}{more}, or a saved model's file (default: %(default)s)"
    )
    _pairs(parser, "--option", meaning="an argument of the model, as in --option ordered false")
    _pairs(parser, "--vary", meaning="a formula, as in --vary phi '~ time'")
    _pairs(parser, "--fix", meaning="hold a parameter, as in --fix kappa 0")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "epclab", description="Capture-recapture models of animals with extended parental care."
    )
    parser.add_argument("--version", action="version", version=f"epclab {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, meaning: str) -> argparse.ArgumentParser:
        # Abbreviated flags would stop working as soon as a similar flag was added.
        return commands.add_parser(name, help=meaning, description=meaning, allow_abbrev=False)

    lab = command(
        "lab", "Copy the notebooks to a working folder and open JupyterLab. Put JupyterLab's own flags after --."
    )
    lab.add_argument("folder", nargs="?", default="epclab-notebooks", help="default: %(default)s")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    report = command("report", "Run a notebook and write one self-contained HTML file.")
    report.add_argument("notebook", help="analysis, simulation_study, study_plan, a lesson such as 00_tour, or a file")
    _pairs(report, "-p", "--parameter", meaning="set one of the notebook's parameters")
    report.add_argument("-f", "--parameters-file", metavar="FILE", help="a YAML file of parameters; -p overrides it")
    report.add_argument("-o", "--output", metavar="FILE", help="default: the notebook's name with .html")

    simulate = command("simulate", "Write simulated histories that `epclab fit` can read.")
    _model_arguments(simulate)
    simulate.add_argument("--scenario", help="a published design, such as S2")
    _pairs(simulate, "--value", meaning="a parameter's true value; others keep the example's or the scenario's")
    simulate.add_argument("--occasions", type=int, help="default: 15")
    simulate.add_argument("--releases", type=int, help="new animals on each occasion (default: 80)")
    simulate.add_argument("--min-captures", type=int, default=1, help="2 drops animals that were never seen again")
    simulate.add_argument("--seed", type=int)
    simulate.add_argument(
        "-o", "--output", metavar="FILE", default="simulated.csv", help=".csv, .inp or .txt (default: %(default)s)"
    )

    fit = command("fit", "Fit a model to a file or to a public data set.")
    fit.add_argument("data", help="a file, or svalbard, svalbard-captures, dippers, geese, shearwaters or litter-size")
    _model_arguments(fit, ", litter-size")
    _pairs(fit, "--read", meaning="an argument of the reader: last_column='count' is --read last_column count")
    fit.add_argument("--captures", action="store_true", help="the file has one row per capture")
    fit.add_argument(
        "--field-records", action="store_true", help="the file has one row per capture of a mother, with her young"
    )
    fit.add_argument("--method", choices=["ml", "bayes"], help="maximum likelihood (the default) or posterior sampling")
    fit.add_argument("--min-captures", type=int, default=1, help="2 if animals caught once were removed from the data")
    fit.add_argument("--starts", type=int, help="for ml (default: 6)")
    fit.add_argument("--draws", type=int, help="for bayes, in each chain (default: 1000)")
    fit.add_argument("--chains", type=int, help="for bayes (default: 4)")
    fit.add_argument("--seed", type=int, default=0)
    fit.add_argument("--json", action="store_true", help="print JSON and not a table")
    fit.add_argument("-o", "--output", metavar="FILE", help="save the result, for epc.load")

    study = command("study", "Simulate and fit many times, and report bias, error and coverage.")
    study.add_argument("scenarios", nargs="*", metavar="SCENARIO", help="default: all of the model's")
    study.add_argument("--model", default="polar-bear", help=f"{MODELS} (default: %(default)s)")
    study.add_argument("--replicates", type=int, default=100)
    study.add_argument("--method", choices=["ml", "bayes"], default="ml")
    study.add_argument("--seed", type=int, default=0)
    study.add_argument("--jobs", type=int, default=-1, help="workers (default: one per core)")
    study.add_argument("--dask", metavar="ADDRESS", help="run on the dask scheduler at this address")
    study.add_argument("--checkpoint", metavar="FILE", help="keep finished replicates here (default: beside --output)")
    study.add_argument("--json", action="store_true", help="print JSON and not a table")
    study.add_argument("-o", "--output", metavar="FILE", help="save the study, for epc.load")
    return parser


def _discard_output() -> None:
    """Output that cannot be written would make Python fail a second time as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    words, passed_on = list(sys.argv[1:] if argv is None else argv), []
    if words[:1] == ["lab"] and "--" in words:
        words, passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    arguments = build_parser().parse_args(words)
    if hasattr(sys.stdout, "reconfigure"):  # a console that lacks Greek letters must not stop a result
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # they are printed with the result
            warnings.simplefilter("default", DataWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            if arguments.command == "lab":
                from epclab.cli.lab import lab

                return lab(arguments.folder, arguments.copy_only, passed_on)
            if arguments.command == "report":
                from epclab.cli.report import report

                report(arguments.notebook, arguments.parameter, arguments.parameters_file, arguments.output)
            else:
                from epclab.cli import analyses

                getattr(analyses, f"run_{arguments.command}")(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"epclab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("epclab: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as when the output goes to `head`
        _discard_output()
    except OSError as error:  # as when the output goes to a full disk
        print(f"epclab: {error.filename or 'the system reports'}: {error.strerror or error}.", file=sys.stderr)
        _discard_output()
        return 2
    return 0
