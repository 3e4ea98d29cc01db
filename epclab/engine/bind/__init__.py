"""Bind: lay a model over the data, to find which numbers are estimated and their value for each animal and occasion.

records.py        the histories, as the likelihood sees them
grid.py           each variable of a formula, by animal and occasion
patterns.py       the distinct combinations of those variables
design.py         how one varying parameter gets its value in each pattern
regression.py     one set of coefficients, which several parameters may share
layout.py         where each estimated quantity sits in the parameter vector, `x`
matrices.py       a step in numbers, in full or as a list of entries
binding.py        all of these together
given_values.py   from values by name to a parameter vector; spare_values.py sorts out the names that do not fit
"""
