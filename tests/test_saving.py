import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epclab as epc

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()
SAVED = Path(__file__).parent / "saved"


def saved_and_loaded(result, folder):
    return epc.load(epc.save(result, folder / "result.epc"))


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = change({name: archive.read(name) for name in archive.namelist()})
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "name", ["polar-bear", "polar-bear-2019", "beluga", "roe-deer", "family", "recoveries", "two-parents"]
)
def test_models(name, tmp_path):
    model = epc.models.named(name)
    loaded = saved_and_loaded(model, tmp_path)
    data = epc.simulate(model, model.example, occasions=5, releases=10, seed=1)
    assert loaded == model
    assert epc.loglik(loaded, data, model.example) == epc.loglik(model, data, model.example)


def test_a_fit_comes_back_whole(tmp_path):
    sex = {"sex": lambda rng, n, _: rng.choice(["f", "é"], n)}
    data = epc.simulate(BEAR, BEAR.example, releases=20, covariates=sex, seed=1)
    fit = epc.fit(BEAR.vary(p="~ sex"), data, seed=7)
    loaded = saved_and_loaded(fit, tmp_path)
    assert repr(loaded) == repr(fit)
    assert loaded.data.states.equals(fit.data.states)
    assert loaded.data.simulated
    assert epc.derive(loaded).equals(epc.derive(fit))
    record = json.loads(zipfile.ZipFile(tmp_path / "result.epc").read("record.json"))
    assert record["epclab_format"] == 4
    assert record["epclab_version"] == epc.__version__
    assert record["seed"] == 7
    assert record["data_checksum"] == fit.data.checksum


def test_posteriors_and_studies(tmp_path):
    posterior = epc.sample(
        CJS,
        epc.Histories([[1, 0, 1]], ids=["a"]),
        draws=20,
        seed=1,
        priors={"p": epc.priors.Beta(2, 3)},
        progress=False,
    )
    loaded = saved_and_loaded(posterior, tmp_path)
    assert loaded.draws.equals(posterior.draws)
    assert loaded.model == posterior.model != CJS
    study = epc.study(epc.models.scenarios("cjs"), replicates=2, jobs=1, progress=False)
    pd.testing.assert_frame_equal(saved_and_loaded(study, tmp_path).by_parameter(), study.by_parameter())


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("format-*/*.epc")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_files_of_every_format_still_open(path):
    """These files were written by the release that introduced their format. Never regenerate them."""
    loaded = epc.load(path)
    expected = json.loads((path.parent / "expected.json").read_text())[path.stem]
    if path.stem == "model":
        assert loaded.transition(loaded.example).iloc[:4, -1].tolist() == pytest.approx(expected)
    elif path.stem == "fits":
        assert epc.average(loaded, "phi_2")["estimate"].tolist() == pytest.approx(expected)
    else:
        assert loaded.summary().iloc[:4, 0].tolist() == pytest.approx(expected)
    if path.stem == "fit":
        assert epc.loglik(loaded.model, loaded.data, loaded.values) == pytest.approx(loaded.loglik)


def test_what_format_2_added_is_kept():
    model, fit, posterior = (epc.load(SAVED / "format-2" / f"{name}.epc") for name in ("model", "fit", "posterior"))
    # Adults survive at .7, and each bears .28 daughters, of whom .35 grow up.
    assert epc.demography(model, model.example).growth_rate == pytest.approx(0.7 + 0.28 * 0.35)
    assert "taken for" not in str(epc.demography(model, model.example).warnings)
    expected = json.loads((SAVED / "format-2/expected.json").read_text())["fit upper"]
    assert fit.c_hat == 2
    assert fit.summary()["upper"].tolist() == pytest.approx(expected)
    assert fit.maxima.at[0, "phi"] == pytest.approx(fit.values["phi"])
    assert len(posterior.draws) == 50 + 20


def test_what_format_3_added_is_kept():
    fits, fit, posterior = (epc.load(SAVED / "format-3" / f"{name}.epc") for name in ("fits", "fit", "posterior"))
    shared = epc.models.multistate(3).vary_together(["phi_1", "phi_2", "phi_3"], "~ parameter + trend")
    assert fit.model == shared.tie(psi_2_1="psi_1_2").fix_where("p_1", 0, time=3)
    assert list(fits) == ["phi(parameter)", "phi(parameter + trend)"]
    assert list(fits.failed) == ["phi(parameter + ice)"]
    assert "p:(id=1.2)" in posterior.values


def test_what_format_4_added_is_kept():
    fit = epc.load(SAVED / "format-4/fit.epc")
    assert "orphans" in dict(epc.widgets.life_cycle(fit.model).controls["group"].options)
    years = epc.demography(fit.model, fit.values).summary().at["life_expectancy", "estimate"]
    assert years == pytest.approx(1 / (1 - fit.values["phi"]))


@pytest.mark.parametrize("ending", ["csv", "inp", "txt"])
def test_data_files_of_format_1_still_open(ending):
    data = epc.read_histories(SAVED / "format-1" / f"simulated.{ending}")
    assert data.checksum == epc.load(SAVED / "format-1/fit.epc").data.checksum


def test_a_checkpoint_of_format_1_still_resumes(tmp_path):
    path = tmp_path / "progress"
    path.write_bytes((SAVED / "format-1/study.checkpoint").read_bytes())
    resumed = epc.study(epc.models.scenarios("cjs"), replicates=2, jobs=1, progress=False, checkpoint=path)
    finished = epc.load(SAVED / "format-1/study.epc")
    assert resumed.estimates["estimate"].tolist() == finished.estimates["estimate"].tolist()


def test_bad_files_are_refused(tmp_path):
    fit = epc.fit(CJS.vary(phi="~ trend"), epc.simulate(CJS, CJS.example, occasions=4, releases=20, seed=1))
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], object), allow_pickle=True)

    def replaced(old, new):
        return lambda parts: parts | {"record.json": parts["record.json"].replace(old, new)}

    for change, message in [
        (replaced(b'"epclab_format": 4', b'"epclab_format": 5'), "upgrade epclab"),
        (replaced(b"~ trend", b"~ I(exit())"), "not allowed in a formula"),
        (replaced(b'{"Information"', b'{"Popen"'), "damaged"),
        (replaced(fit.data.checksum.encode(), b"0"), "checksum"),
        (lambda parts: parts | {"0.npy": pickled.getvalue()}, "damaged"),
    ]:
        with pytest.raises(epc.InputError, match=message):
            epc.load(rewritten(epc.save(fit, tmp_path / "fit.epc"), change))
    with pytest.raises(epc.InputError, match="not written by epc.save"):
        epc.load(__file__)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = epc.save(CJS, tmp_path / "model.epc")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(epc.InputError, match="No space left"):
        epc.save(BEAR, path)
    assert epc.load(path) == CJS
    assert list(tmp_path.iterdir()) == [path]
