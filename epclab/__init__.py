"""epclab: see, simulate and fit capture-recapture models of animals with extended parental care."""

import lazy_loader

# The public names are listed in __init__.pyi. Each loads on first use, so that importing epclab is instant.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)

__all__ = ["DataWarning", "FitWarning", "InputError", "__version__"]
__all__ += [name for name in _names if name not in __all__]
