"""From a model and histories to arrays, and the kernels that run on them."""
