"""Prior distributions, given by parameter name to `epc.sample(..., priors={...})`."""

from epclab.language.priors import Beta, Between, Dirichlet, Normal, Uniform

__all__ = ["Beta", "Between", "Dirichlet", "Normal", "Uniform"]
