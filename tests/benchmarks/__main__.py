"""python tests/benchmarks [PART ...]: speed by default; name a part of the validation to run that."""

import sys
import warnings

import against_peers
import against_release
import everyday
import futures
import large_models
import ourselves
import panels
import validation

import epclab as epc

SPEED = {
    "peers": against_peers.main,
    "release": against_release.main,
    "scale": ourselves.scale,
    "tasks": ourselves.tasks,
    "sets": everyday.sets,
    "forecasts": futures.cost,
    "large": large_models.cost,
    "panels": panels.main,
    "lessons": ourselves.lessons,
}
PARTS = "svalbard svalbard_models bears bears_bayes derived library belugas belugas_bayes beluga_bias checks litters"
STUDIES = {name: getattr(validation, name) for name in PARTS.split()}
STUDIES |= {"individuals": everyday.individuals, "seeds": ourselves.seeds}
STUDIES |= {"ageing": futures.ageing, "one_by_one": futures.one_by_one, "forecast_coverage": futures.coverage}
STUDIES |= {"elephants": large_models.elephants}

if __name__ == "__main__":
    warnings.simplefilter("ignore", epc.FitWarning)
    if set(sys.argv[1:]) - {*SPEED, *STUDIES}:
        sys.exit(f"The parts are: {', '.join([*SPEED, *STUDIES])}")
    for name in sys.argv[1:] or SPEED:
        try:
            (SPEED | STUDIES)[name]()
        except epc.InputError as error:
            print(f"\n{name}: not run. {error}")
