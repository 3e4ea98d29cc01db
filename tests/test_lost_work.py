"""Files, interrupts and crashes: nothing is lost, and each failure gives one clear message."""

import json
import os
import signal
import stat
import subprocess
import sys
import time
from types import SimpleNamespace

import nbformat
import numpy as np
import psutil
import pytest

import epclab as epc
from epclab.cli.main import main
from epclab.inference.sampling.libraries import library

CJS = epc.models.cjs()
BIRDS = epc.simulate(CJS, CJS.example, occasions=5, releases=30, seed=1)
EPCLAB = [sys.executable, "-m", "epclab"]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline and (process is None or process.poll() is None)
        time.sleep(0.05)


def write_notebook(path, *cells):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells]), path)


def test_overwriting_keeps_permissions_and_links(tmp_path):
    private, link = epc.save(CJS, tmp_path / "private.epc"), tmp_path / "latest.epc"
    private.chmod(0o600)
    link.symlink_to("private.epc")
    epc.save(CJS.fix(p=1), link)
    assert link.is_symlink() and epc.load(private) == CJS.fix(p=1)
    assert stat.S_IMODE(private.stat().st_mode) == 0o600


def test_a_read_only_file_is_kept(tmp_path):
    epc.save(CJS, "final.epc").chmod(0o444)
    with pytest.raises(epc.InputError, match="final.epc: the file is read-only"):
        epc.save(CJS.fix(p=1), "final.epc")
    assert epc.load("final.epc") == CJS


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo("pipe.csv")
    reader = os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK)
    epc.write_histories(epc.Histories([[1, 0, 1]]), "pipe.csv")
    assert b"1,0,1" in os.read(reader, 10_000) and (tmp_path / "pipe.csv").is_fifo()
    os.close(reader)


@pytest.mark.parametrize("name", ["~/birds", "~birds", "b" * 251], ids=["home", "tilde", "long"])
def test_unusual_names_work_everywhere(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    epc.write_histories(BIRDS, f"{name}.csv")
    epc.save(CJS, f"{name}.epc")
    assert main(["fit", f"{name}.csv", "--model", f"{name}.epc"]) == 0
    assert main(["fit", f"{name}.csv", "--model", "cjs", "-o", f"{name}.csv"]) == 2
    assert epc.read_histories(f"{name}.csv").checksum == BIRDS.checksum
    study = ["study", "--model", "cjs", "--replicates", "2", "--jobs", "1"]
    assert main([*study, "-o", f"{name}.epc"]) == main([*study, "--checkpoint", f"{name}.log"]) == 0
    assert len(os.listdir(tmp_path)) == 3


@pytest.mark.parametrize("use", [epc.load, epc.read_histories, epc.read_captures, lambda name: epc.save(CJS, name)])
def test_a_name_that_is_too_long(use):
    with pytest.raises(epc.InputError, match="too long"):
        use("b" * 300 + ".csv")


def test_a_full_disk_under_a_checkpoint(monkeypatch):
    options = {"jobs": 1, "progress": False, "checkpoint": "progress"}
    epc.study(epc.models.scenarios("cjs"), replicates=2, **options)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(epc.InputError, match="Cannot write progress: No space left"):
        epc.study(epc.models.scenarios("cjs"), replicates=3, **options)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device stands in for a full disk")
def test_a_full_disk_under_the_output():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*EPCLAB, "lab", "--copy-only"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "No space left" in done.stderr and done.stderr.count("\n") == 1


def study_of_mass(draw, replicates):
    values = {"phi:Intercept": 1, "phi:mass": 0.5, "p": 0.5}
    scenario = epc.Scenario(CJS.vary(phi="~ mass"), values, 4, 30, simulate_options={"covariates": {"mass": draw}})
    return epc.study(scenario, replicates=replicates, jobs=1, progress=False, checkpoint="progress")


def masses(sd):
    return lambda rng, animals, _: rng.normal(0, sd, animals)


def test_a_study_whose_function_changed_is_not_resumed():
    first = study_of_mass(masses(1), 2).estimates
    with pytest.raises(epc.InputError, match="a function that draws mass has changed"):
        study_of_mass(masses(1.01), 4)
    resumed = study_of_mass(masses(1), 4)
    assert resumed.estimates[: len(first)].equals(first) and not resumed.warnings


def test_a_function_that_cannot_be_checked_is_resumed_with_a_warning(tmp_path):
    def unseeded(rng, animals, _):
        return np.random.default_rng().normal(size=animals)

    study_of_mass(unseeded, 2)
    with pytest.warns(epc.FitWarning, match="random numbers from elsewhere"):
        study_of_mass(unseeded, 3)
    lines = [json.loads(line) for line in (tmp_path / "progress").read_text().splitlines()]
    without_checksums = [json.dumps({k: v for k, v in line.items() if k != "data"}) + "\n" for line in lines]
    (tmp_path / "progress").write_text("".join(without_checksums))
    with pytest.warns(epc.FitWarning, match="does not record its data"):
        study_of_mass(unseeded, 4)


def test_a_killed_study_takes_its_workers_along(tmp_path):
    flags = ["--model", "cjs", "--replicates", "50000", "--jobs", "2", "--checkpoint", "progress"]
    with subprocess.Popen([*EPCLAB, "study", *flags], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: os.path.exists("progress") and (tmp_path / "progress").read_text().count("\n") > 3, process)
        workers = psutil.Process(process.pid).children()
        process.kill()

    def is_gone(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(workers) >= 2
    wait_until(lambda: all(map(is_gone, workers)))


@pytest.fixture
def interrupted_sampler(monkeypatch):
    """The real sampler, as it is found after Ctrl-C when its four chains have reached 200, 200, 37 and 0 draws."""
    nutpie = library("nutpie")
    whole_run = nutpie.sample

    def press_ctrl_c():
        raise KeyboardInterrupt

    def cut_short(*arguments, **options):
        trace = whole_run(*arguments, **options).wait()
        trace.posterior["point"].values[2, 37:] = trace.posterior["point"].values[3] = np.nan
        return SimpleNamespace(wait=press_ctrl_c, abort=lambda: trace)

    monkeypatch.setattr(nutpie, "sample", cut_short)


def test_an_interrupt_keeps_every_draw(request):
    whole = epc.sample(CJS, BIRDS, draws=200, seed=1, progress=False)
    request.getfixturevalue("interrupted_sampler")
    kept = epc.load(epc.save(epc.sample(CJS, BIRDS, draws=200, seed=1, progress=False), "kept.epc"))
    assert kept.draws.equals(whole.draws[:437]) and "437 draws in 3 chains" in kept.warnings[0]
    mean = whole.draws["phi"][:437].mean()
    assert kept.values["phi"] == pytest.approx(mean) and kept.summary().notna().all().all()
    assert epc.derive(kept, lambda v: v["phi"]).at["value", "mean"] == pytest.approx(mean)
    assert kept.to_arviz().log_likelihood["history"].shape == (2, 200, len(BIRDS))


def test_an_interrupted_command_fails_and_keeps_the_old_output(interrupted_sampler, capsys):
    epc.write_histories(BIRDS, "birds.csv")
    epc.save(CJS, "old.epc")
    for number in (1, 2):
        assert (
            main(["fit", "birds.csv", "--model", "cjs", "--method", "bayes", "--draws", "200", "-o", "old.epc"]) == 130
        )
        assert f"old.epc.interrupted-{number}" in capsys.readouterr().err
    assert epc.load("old.epc") == CJS and len(epc.load("old.epc.interrupted-1").draws) == 437


def test_a_report_has_figures_and_no_compiler_notice_wherever_it_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "{draft}").mkdir()
    notice = (
        "import sys\nfrom epclab._errors import COMPILING\nprint(COMPILING, 'mind this', sep='\\n', file=sys.stderr)"
    )
    write_notebook("{draft}/mine.ipynb", "import matplotlib.pyplot as plt\nplt.plot([1, 2]);", notice)
    assert main(["report", "{draft}/mine.ipynb", "-o", "{draft}/mine.html"]) == 0
    page = (tmp_path / "{draft}/mine.html").read_text()
    assert page.count("data:image/png") == 1 and "compiling the engine" not in page and page.count("mind this") == 2


def test_a_report_keeps_no_progress_bar(tmp_path):
    bar = "import tqdm\nfor _ in tqdm.tqdm(range(3), 'waiting'.upper(), mininterval=0, leave=False):\n    pass"
    write_notebook("mine.ipynb", bar + "\nprint('done'.upper())")
    assert main(["report", "mine.ipynb"]) == 0
    page = (tmp_path / "mine.html").read_text()
    assert "DONE" in page and "WAITING" not in page


def test_a_report_whose_kernel_dies():
    write_notebook("mine.ipynb", "import os\nos._exit(1)")
    done = subprocess.run([*EPCLAB, "report", "mine.ipynb"], capture_output=True, text=True)
    assert done.returncode == 2 and "no report was written" in done.stderr and done.stderr.count("\n") == 1


def test_a_report_that_is_interrupted(tmp_path):
    write_notebook("mine.ipynb", "import time\nopen('started', 'w').close()\ntime.sleep(600)")
    # A test run in the background inherits an ignored Ctrl-C.
    heed = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{heed}; from epclab.cli.main import main; sys.exit(main())"]
    with subprocess.Popen([*command, "report", "mine.ipynb"], stderr=subprocess.PIPE, text=True) as process:
        wait_until((tmp_path / "started").exists, process)
        process.send_signal(signal.SIGINT)
        printed = process.communicate()[1]
    assert (process.returncode, printed) == (130, "epclab: interrupted.\n") and not os.path.exists("mine.html")
