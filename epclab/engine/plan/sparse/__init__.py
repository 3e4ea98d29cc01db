"""Planning for large models, whose matrices are mostly zeros. `kernel/sparse.py` explains the method.

templates.py    the matrices as lists of entries, each of which points to one of a few distinct numbers
endings.py      the endings that the histories of a block share; start here
candidates.py   the states that each ending can start from, and the moves between them
"""
