"""`fit_all`: a model for every combination of some formulas."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed

import numpy as np
from tqdm import tqdm

from epclab._errors import FitWarning, InputError, checked_seed, listing, silenced, whole_number
from epclab.analysis.selection.fits import Fits, about_duplicates, about_failures
from epclab.data.histories import Histories, require_histories
from epclab.engine.bind.records import Records
from epclab.engine.kernel.threads import available_threads
from epclab.engine.likelihood import checked_records, likelihood_from
from epclab.inference.fit import MOST_STARTS
from epclab.inference.maximum.climb import one_blas_thread
from epclab.inference.results.caveats import announce
from epclab.inference.sets.candidates import Candidate, Formulas, candidates
from epclab.inference.sets.climbs import Finished, Search, fitted_after
from epclab.inference.stages import problem_of
from epclab.language.model import Model, require_model

# The time of one gradient, in nanoseconds as the plan estimates it. Below this, a fit spends most of its time in
# Python, which runs one thread at a time.
WORTH_A_CORE = 10_000
SECONDS_WITHOUT_A_BAR = 1
# What may go wrong with one model and not with the next.
FAILURES = (InputError, ArithmeticError, RuntimeError, MemoryError, np.linalg.LinAlgError)

Outcome = Finished | Exception


def fit_all(
    model: Model,
    data: Histories,
    formulas: Mapping[str, Formulas] | None = None,
    /,
    *,
    starts: int | None = None,
    seed: int | None = 0,
    min_captures: int = 1,
    max_iterations: int = 2_000,
    cores: int | None = None,
    progress: bool = True,
    **named: Formulas,
) -> Fits:
    """Fit a model for every combination of some formulas, by maximum likelihood.

    Simple models are fitted first, and the larger ones start from their estimates. So no model ends with a lower
    likelihood than one that is nested in it. A model that cannot be fitted is listed in the result's `failed`, with a
    `FitWarning`, and the others go on.

    Parameters
    ----------
    model : Model
        What all the models share: ties, fixed values, `fix_where`, and the formulas of other parameters.
    data : Histories
        The capture histories.
    formulas : dict, optional
        The same as `named`, for a parameter that is called "seed", say.
    starts : int, optional
        How many climbs to make for each model, besides that from a simpler one. By default there are six, as in
        `epc.fit`, unless the first three climbs all reach the same maximum.
    seed : int or None
        For the random starts. The results depend on it, and not on `cores`.
    min_captures : int
        Use 2 for data that hold only the animals that were caught at least twice.
    max_iterations : int
        The most steps in one climb.
    cores : int, optional
        How many models to fit at once. The default is one for each processor core. Models as small as those of a few
        hundred birds gain nothing from that, and take turns.
    progress : bool
        Whether to show a progress bar, if the set takes more than a second.
    **named : list of str, or dict
        For each parameter, the formulas to try, as for `Model.vary`. To choose what the models' names call them, give
        a dict, such as ``{"constant": "~ 1", "cold springs": "~ frost"}``. There can be 2,000 combinations.

    Returns
    -------
    Fits
        A dict of each `Fit` by a name such as "phi(time) p(.)", in which a dot stands for a constant. Shown on its own,
        it gives the model table, as does its `table()`; and its `rates()` averages every probability. Its `failed` is a
        dict of the reasons why any other models could not be fitted.

    Examples
    --------
    In these simulated data survival falls with time, and capture is constant:

    >>> model = epc.models.cjs()
    >>> values = {"phi:Intercept": 2.0, "phi:trend": -0.6, "p": 0.6}
    >>> data = epc.simulate(model.vary(phi="~ trend"), values, occasions=6, releases=200, seed=1)
    >>> fits = epc.fit_all(model, data, phi=["~ 1", "~ trend"], p=["~ 1", "~ time"])
    >>> list(fits)
    ['phi(.) p(.)', 'phi(.) p(time)', 'phi(trend) p(.)', 'phi(trend) p(time)']
    >>> epc.compare(fits, criterion="AICc").index[0]
    'phi(trend) p(.)'
    """
    search = Search(
        starts=None if starts is None else whole_number("starts", starts, 1, MOST_STARTS),
        seed=checked_seed(seed),
        max_iterations=whole_number("max_iterations", max_iterations, 1),
        stop=threading.Event(),
    )
    workers = available_threads() if cores is None else whole_number("cores", cores, least=1)
    if not isinstance(formulas, Mapping | None):
        raise InputError("Give the formulas under their parameter's name, as in phi=['~ 1', '~ time'].")
    records = checked_records(require_model(model), require_histories(data), min_captures)
    every = candidates(records, {**(formulas or {}), **named})
    outcomes = _SetFitter(records, min_captures, search).fit_each(every, workers, progress)

    finished = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Finished)}
    errors = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Exception)}
    if not finished:
        raise next(iter(errors.values()))
    fits = Fits(
        {name: outcome.fit for name, outcome in finished.items()},
        failed={name: str(error) or type(error).__name__ for name, error in errors.items()},
    )
    announce(about_failures(fits.failed) + about_duplicates(fits) + _about_warnings(finished))
    return fits


class _SetFitter:
    def __init__(self, records: Records, min_captures: int, search: Search) -> None:
        self.records, self.min_captures, self.search = records, min_captures, search
        # Threads that both need Python slow each other down, so they take turns.
        self.turn = threading.Lock()

    def fit_each(self, every: Sequence[Candidate], workers: int, progress: bool) -> dict[str, Outcome]:
        futures: dict[Candidate, Future[Outcome]] = {}
        pool = ThreadPoolExecutor(workers, thread_name_prefix="epclab-set")
        try:
            with one_blas_thread():
                # A model waits only for those that went before it, so the pool cannot get stuck.
                for candidate in sorted(every, key=lambda candidate: candidate.size):
                    simpler = [future for other, future in futures.items() if other.may_be_nested_in(candidate)]
                    futures[candidate] = pool.submit(self._fit_one, candidate, simpler)
                _wait_for(list(futures.values()), progress)
        finally:  # after Ctrl-C, no fit should go on behind the scenes
            self.search.stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
        return {candidate.name: futures[candidate].result() for candidate in every}

    def _fit_one(self, candidate: Candidate, simpler: Sequence[Future[Outcome]]) -> Outcome:
        outcomes = [future.result() for future in simpler]
        finished = [outcome for outcome in outcomes if isinstance(outcome, Finished)]
        try:
            with self.turn:
                likelihood = likelihood_from(self.records.under(candidate.model(self.records.model)))
                problem = problem_of(likelihood, self.min_captures)
            is_quick = likelihood.plan.cost < WORTH_A_CORE
            in_turn_if_quick = self.turn if is_quick else contextlib.nullcontext()
            with in_turn_if_quick, silenced(FitWarning):
                return fitted_after(problem, finished, self.search)
        except FAILURES as error:
            return error


def _wait_for(futures: Sequence[Future[Outcome]], progress: bool) -> None:
    """The bar starts after the first fit, since loading the engine would make even a small set look slow."""
    done, before_the_bar = as_completed(futures), 0
    for future in done:
        before_the_bar += 1
        if isinstance(future.result(), Finished):
            break
    for _ in tqdm(
        done,
        "Fitting",
        total=len(futures),
        initial=before_the_bar,
        unit="model",
        leave=False,
        delay=SECONDS_WITHOUT_A_BAR,
        disable=not progress,
    ):
        pass


def _about_warnings(finished: Mapping[str, Finished]) -> list[str]:
    """Doubts about the data or a formula in full, once each. Those about estimates would bury them, and are counted."""
    doubts = list(dict.fromkeys(doubt for outcome in finished.values() for doubt in outcome.doubts))
    doubtful = [name for name, outcome in finished.items() if not set(outcome.fit.warnings) <= set(doubts)]
    if not doubtful:
        return doubts
    return [
        *doubts,
        f"There are warnings on {len(doubtful)} of the {len(finished)} fits: {listing(doubtful, 4)}. The model table "
        "has a note on each, and each fit's .warnings says more.",
    ]
