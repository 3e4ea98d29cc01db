"""The model language. A `Model` (model.py) is a statement of biology, with statistical constraints laid over it.

    the statement     parameters.py and expressions.py make cells; rows.py, step.py and chains.py make matrices of
                      them; statement.py holds them all. pool.py and entries.py keep large matrices cheap
    the constraints   constraints.py: what is fixed, tied, ordered or varying, with together.py, fixed_where.py,
                      tied_members.py, placements.py, changes.py and constraint_checks.py; formula.py, with factors.py,
                      classes.py, sizes.py and links.py; priors.py
    both together     resolved.py: the matrices that are shown, simulated and fitted; resolved_formula.py: how each
                      parameter varies

words.py has what the panels say of a model, record.py saves it, values.py and slips.py check the numbers that users
give, and paths.py has the path models. engine/__init__.py explains the words choice, outcome and member.
"""
