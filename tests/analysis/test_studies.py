import json
import subprocess
import sys
import time
from dataclasses import replace

import joblib
import numpy as np
import pytest

import epclab as epc

CJS = epc.models.cjs()
SMALL = {
    "a": epc.Scenario(CJS, {"phi": 0.7, "p": 0.5}, occasions=5, releases=30),
    "b": epc.Scenario(CJS, {"phi": 0.7, "p": 0.8}, occasions=5, releases=30),
}


def study(scenarios=SMALL, **options):
    return epc.study(scenarios, **{"replicates": 4, "jobs": 1, "progress": False, **options})


def test_the_measures_match_binomial_theory():
    hundred_coins = epc.Scenario(CJS.fix(p=1), {"phi": 0.5}, occasions=2, releases=[100, 0])
    row = study(hundred_coins, replicates=300).by_parameter().iloc[0]
    for measure, theory in {"bias": 0, "rmse": 0.05, "mae": 0.0398, "coverage": 0.943}.items():
        assert abs(row[measure] - theory) < 3.5 * row[f"{measure}_mcse"]
    assert [row.bias_mcse, row.rmse_mcse] == pytest.approx([0.05 / np.sqrt(300), 0.05 / np.sqrt(600)], rel=0.25)


def test_results_do_not_depend_on_workers_or_on_other_scenarios():
    alone = study().estimates
    assert alone.equals(study(jobs=2).estimates)
    assert np.array_equal(alone.query("scenario == 'b'")["estimate"], study({"b": SMALL["b"]}).estimates["estimate"])


def test_a_local_dask_cluster_gives_the_same():
    distributed = pytest.importorskip("distributed", reason="dask is an extra")
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config(backend="dask"):
        found = study(jobs=-1).estimates
        assert any(client.run(lambda: "epclab.analysis.study_runs" in sys.modules).values())
    assert found.equals(study().estimates)


def test_a_killed_study_resumes(tmp_path):
    path = tmp_path / "progress"
    flags = ["--model", "cjs", "--replicates", "100000", "--jobs", "1", "--checkpoint", str(path)]
    with subprocess.Popen([sys.executable, "-m", "epclab", "study", *flags]) as process:
        while not path.exists() or path.read_text().count("\n") < 4:
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    header, first, *rest = path.read_text().split("\n")[:4]
    marked = json.loads(first)
    # An estimate that no fit would give shows that this replicate is read back, and not run again.
    parameter, truth, _, *uncertainty = marked["rows"][0]
    marked["rows"][0] = [parameter, truth, 0.123, *uncertainty]
    cut_short = '{"scenario": "exa'
    path.write_text("\n".join([header, json.dumps(marked), *rest, cut_short]))
    resumed = study(epc.models.scenarios("cjs"), replicates=6, checkpoint=path).estimates
    fresh = study(epc.models.scenarios("cjs"), replicates=6).estimates
    assert resumed["estimate"][0] == 0.123
    assert resumed[1:].equals(fresh[1:])
    with pytest.raises(epc.InputError, match="another study"):
        study(checkpoint=path)


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("my notes")
    with pytest.raises(epc.InputError, match="not a study's checkpoint"):
        study(checkpoint=path)
    assert path.read_text() == "my notes"


def test_failed_fits_are_counted_and_shown():
    broken = {
        "stuck": replace(SMALL["a"], fit_options={"max_iterations": 1}),
        "wrong": replace(SMALL["a"], fitted=CJS.fix(p=1)),
        **SMALL,
    }
    with pytest.warns(epc.FitWarning, match="8 of 16 fits failed"):
        result = study(broken)
    assert result.summary()["failed"].tolist() == [4, 4, 0, 0]
    assert "cannot follow" in result.failures["reason"].iloc[-1]


def test_a_bayesian_study():
    table = study(method="bayes", replicates=2).by_parameter()
    assert (table["fits"] == 2).all()
    assert (table["rmse"] < 0.2).all()


def test_the_conditional_likelihood_removes_the_bias_of_selection():
    filtered = replace(epc.models.scenarios()["S2"], releases=30, simulate_options={"min_captures": 2})
    pair = {"ignored": filtered, "allowed": replace(filtered, fit_options={"min_captures": 2})}
    table = study(pair, replicates=25, parameters=["phi"]).by_parameter().droplevel("parameter")
    assert table.at["ignored", "bias"] > 0.04
    assert abs(table.at["allowed", "bias"]) < 3.5 * table.at["allowed", "bias_mcse"]
