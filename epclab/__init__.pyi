"""Everything that is public in `epclab`. Editors read this file, and so does `__init__.py`."""

from . import (
    course as course,
    datasets as datasets,
    litters as litters,
    models as models,
    plots as plots,
    priors as priors,
    reporting as reporting,
    widgets as widgets,
)
from ._errors import DataWarning as DataWarning, FitWarning as FitWarning, InputError as InputError
from ._saving import load as load, save as save
from ._version import __version__ as __version__
from .analysis.classical import classical_tests as classical_tests
from .analysis.future.forecast import forecast as forecast
from .analysis.future.stochastic_growth import stochastic_growth as stochastic_growth
from .analysis.future.trends import simulate_trend as simulate_trend
from .analysis.goodness import goodness_of_fit as goodness_of_fit
from .analysis.lifetimes import lifetime_success as lifetime_success
from .analysis.planning import plan as plan
from .analysis.populations import demography as demography
from .analysis.selection.averaging import average as average
from .analysis.selection.comparison import compare as compare
from .analysis.selection.fit_all import fit_all as fit_all
from .analysis.selection.nested import deviance_explained as deviance_explained, likelihood_ratio as likelihood_ratio
from .analysis.studies import Study as Study, study as study
from .data.histories import Histories as Histories
from .data.read.captures.read_captures import read_captures as read_captures
from .data.read.families.family_histories import family_histories as family_histories
from .data.read.families.social_histories import social_histories as social_histories
from .data.read.wide.read_histories import read_histories as read_histories
from .data.writing import write_histories as write_histories
from .engine.hidden_states.decoding import (
    sample_paths as sample_paths,
    state_probabilities as state_probabilities,
    viterbi as viterbi,
)
from .engine.hidden_states.trace import forward_steps as forward_steps
from .engine.likelihood import check as check, loglik as loglik
from .engine.simulation.simulate import simulate as simulate
from .inference.fit import fit as fit
from .inference.prior_predictive import prior_predictive as prior_predictive
from .inference.results.derived import derive as derive
from .inference.results.fit import Fit as Fit
from .inference.results.posterior import Posterior as Posterior
from .inference.sample import sample as sample
from .language.model import Model as Model
from .language.parameters import probabilities as probabilities, probability as probability, simplex as simplex
from .language.paths import Regression as Regression
from .language.statement import Reproduction as Reproduction
from .language.step import Step as Step
from .language.words import Words as Words
from .models._scenarios import Scenario as Scenario
