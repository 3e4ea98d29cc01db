"""`Fit` and `Posterior`, and what is worked out from them."""
