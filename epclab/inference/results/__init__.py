"""`Fit` and `Posterior`, and what is worked out from them.

The results are thin fronts for users. The rest of the package asks for what lies behind them: `workings_of(result)`
for a fit or a posterior, and `draws_of(posterior)` for the chains of either kind of posterior.
"""
