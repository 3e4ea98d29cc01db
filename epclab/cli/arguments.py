"""The subcommands of `epclab`, and the flags of each."""

from __future__ import annotations

from argparse import ArgumentParser

from epclab._version import __version__

# Written out, so that --help need not load the models.
MODELS = (
    "polar-bear, polar-bear-2019, family, two-parents, social, beluga, beluga-simple, cjs, recoveries, multistate, "
    "breeding, roe-deer"
)


def build_parser() -> ArgumentParser:
    parser = ArgumentParser("epclab", description="Capture-recapture models of animals with extended parental care.")
    parser.add_argument("--version", action="version", version=f"epclab {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, meaning: str) -> ArgumentParser:
        # Abbreviated flags would stop working as soon as a similar flag was added.
        return commands.add_parser(name, help=meaning, description=meaning, allow_abbrev=False)

    lab = command(
        "lab", "Copy the notebooks to a working folder and open JupyterLab. Put JupyterLab's own flags after --."
    )
    _add_lab_flags(lab)
    _add_report_flags(command("report", "Run a notebook and write one self-contained HTML file."))
    _add_simulate_flags(command("simulate", "Write simulated histories that `epclab fit` can read."))
    _add_fit_flags(command("fit", "Fit a model, or a set of models, to a file or to a public data set."))
    _add_study_flags(command("study", "Simulate and fit many times, and report bias, error and coverage."))
    _add_book_flags(command("book", "Run the course's notebooks and write them as a website that reads offline."))
    return parser


def _add_pairs(parser: ArgumentParser, *flags: str, meaning: str) -> None:
    """A flag that takes a name and a value, and can be given many times."""
    parser.add_argument(*flags, nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=meaning)


def _add_model_flags(parser: ArgumentParser, models: str) -> None:
    parser.add_argument(
        "--model", default="polar-bear", help=f"{models}, or a saved model's file (default: %(default)s)"
    )
    _add_pairs(parser, "--option", meaning="an argument of the model, as in --option ordered false")
    _add_pairs(parser, "--vary", meaning="a formula, as in --vary phi '~ time'")
    _add_pairs(parser, "--fix", meaning="hold a parameter, as in --fix kappa 0, or --fix 'p[time=2020]' 0 for one year")


def _add_lab_flags(lab: ArgumentParser) -> None:
    lab.add_argument("folder", nargs="?", default="epclab-notebooks", help="default: %(default)s")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")


def _add_report_flags(report: ArgumentParser) -> None:
    report.add_argument(
        "notebook", help="analysis, forecast, simulation_study, study_plan, a lesson such as 00_tour, or a file"
    )
    _add_pairs(report, "-p", "--parameter", meaning="set one of the notebook's parameters")
    report.add_argument("-f", "--parameters-file", metavar="FILE", help="a YAML file of parameters; -p overrides it")
    report.add_argument("-o", "--output", metavar="FILE", help="default: the notebook's name with .html")


def _add_simulate_flags(simulate: ArgumentParser) -> None:
    _add_model_flags(simulate, MODELS)
    simulate.add_argument("--scenario", help="a published design, such as S2")
    _add_pairs(simulate, "--value", meaning="a parameter's true value; others keep the example's or the scenario's")
    simulate.add_argument("--occasions", type=int, help="default: 15")
    simulate.add_argument("--releases", type=int, help="new animals on each occasion (default: 80)")
    simulate.add_argument("--min-captures", type=int, default=1, help="2 drops animals that were never seen again")
    simulate.add_argument("--seed", type=int)
    simulate.add_argument(
        "-o", "--output", metavar="FILE", default="simulated.csv", help=".csv, .inp or .txt (default: %(default)s)"
    )


def _add_fit_flags(fit: ArgumentParser) -> None:
    fit.add_argument(
        "data",
        help="a file, or svalbard, svalbard-ageing, svalbard-captures, dippers, geese, shearwaters or litter-size",
    )
    _add_model_flags(fit, f"{MODELS}, litter-size")
    _add_pairs(fit, "--read", meaning="an argument of the reader: last_column='count' is --read last_column count")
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
    fit.add_argument(
        "--compare",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "FORMULA"),
        help="formulas to try, as in --compare phi '~ 1' '~ time' --compare p '~ 1' '~ sex'. Every combination is "
        "fitted, and the result is the model table and the averaged rates. Put the data before this flag",
    )
    fit.add_argument("--criterion", help="for --compare: AICc (the default) or AIC")
    fit.add_argument("--c-hat", type=float, help="for --compare: the overdispersion, which makes AICc into QAICc")


def _add_study_flags(study: ArgumentParser) -> None:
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


def _add_book_flags(book: ArgumentParser) -> None:
    book.add_argument(
        "-o", "--output", metavar="FOLDER", default="site", help="a new folder, or an earlier site (default: site)"
    )
