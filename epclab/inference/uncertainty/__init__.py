"""Standard errors, intervals and draws for a maximum likelihood fit."""
