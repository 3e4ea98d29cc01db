"""Finding the maximum of the likelihood, and looking around there.

climb.py         from a start to a summit, with the optimiser of lbfgs.py and line_search.py
maxima.py        the different summits that the starts reached
information.py   the curvature at the best: covariance, rank and boundaries
edges.py         probabilities that a regression has driven to 0 or 1; rate.py describes one such probability
"""
