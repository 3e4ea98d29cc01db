"""Plan: decide, once for a model and its data, what the kernel will calculate. Nothing here multiplies a probability.

blocks.py            the order of the work, and the choice between the ways to follow histories; start here
templates.py         the entries of the matrices, as sums of products
rates.py             the probabilities that vary, and a copy of a template for each set of them
block_histories.py   the histories of a block, with the place of every probability that they need
shortcuts.py         the usual way: shared gaps and hops, which route.py finds with already_planned.py
side_by_side.py      another way: the plain forward algorithm, for animals that have little in common
sparse/              the way for large models, whose matrices are mostly zeros
builder.py           places and rows for the tables of kernel/tables.py
"""
