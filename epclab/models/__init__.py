"""Published models, one to a file, and extensions that apply to any model."""

from epclab.models._beaufort import beaufort_matrices
from epclab.models._beluga import beluga
from epclab.models._beluga_simple import beluga_simple
from epclab.models._catalogue import named
from epclab.models._classics import breeding, cjs, multistate, recoveries
from epclab.models._departure import departure_curve
from epclab.models._extensions import age_classes, by_state, random_effect, trap_dependence
from epclab.models._family import family
from epclab.models._litter_size import litter_size
from epclab.models._mixture import mixture
from epclab.models._polar_bear import polar_bear
from epclab.models._polar_bear_2019 import polar_bear_2019
from epclab.models._published import published
from epclab.models._roe_deer import roe_deer
from epclab.models._scenarios import scenarios
from epclab.models._social import social
from epclab.models._two_parents import two_parents

__all__ = [
    "age_classes",
    "beaufort_matrices",
    "beluga",
    "beluga_simple",
    "breeding",
    "by_state",
    "cjs",
    "departure_curve",
    "family",
    "litter_size",
    "mixture",
    "multistate",
    "named",
    "polar_bear",
    "polar_bear_2019",
    "published",
    "random_effect",
    "recoveries",
    "roe_deer",
    "scenarios",
    "social",
    "trap_dependence",
    "two_parents",
]
