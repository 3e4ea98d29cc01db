"""Plan: decide, once for a model and its data, what the kernel will calculate. Nothing here multiplies a probability.

blocks.py         the order of the work, and the choice between the two ways to follow histories; start here
templates.py      the cells of the matrices, as sums of products
rates.py          the probabilities that vary, and a copy of a template for each set of them
sheet.py          the histories of a block, with the place of every probability that they need
side_by_side.py   histories in groups, for the plain forward algorithm
shortcuts.py      histories as shared gaps and hops; route.py finds them, and ledger.py spots repeats
builder.py        places and rows for the tables of kernel/tables.py
"""
