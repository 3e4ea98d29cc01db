"""The model language: parameters, steps, formulas, priors and the statement that joins them."""
