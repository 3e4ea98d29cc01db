"""From a model and histories to numbers. `likelihood.py` is the front, and runs these stages in order:

    check/    records that the model cannot take
    bind/     which numbers are estimated, and their value for each animal and occasion
    plan/     tables of the work to do, in which nothing is done twice
    kernel/   compiled code that follows the tables, for the log-likelihood and its gradient

`hidden_states/` and `simulation/` start from the binding too, and work in NumPy. Large matrices call `kernel/carry.py`.

The words that these files use:

    statement   a model's states, events and steps, as written
    resolved    the statement with its ties and fixed values applied
    choice      a probability or a simplex. Its *outcomes* sum to one: φ and 1 − φ, or the shares of the simplex.
                Its *members* are the outcomes that have a name.
    level       one group's own value, under a formula such as `~ time`: "p[time=3]"
    held        of a probability: fixed in some pattern, whether by `fix` or by `fix_where`. The others are *open*.
    x           the parameter vector; a *slot* is a position in it
    record      a row of the data: one history, which several animals may share
    cell        one record on one occasion
    entry       one number of a matrix (the model language calls this a cell too)
    pattern     one combination of the covariates that a choice depends on
    gap, tail   unseen occasions between two sightings, or after the last
    hop         the step of the forward algorithm from one sighting to the next, through a gap
    piece       a stretch of a history whose probability can be worked out on its own
    ending      a history from some occasion on; a large model's histories share these in place of pieces
    block       some thousands of records, which the kernel takes in one call
    place       a position in the kernel's array of values
    slope       the derivative of the log-likelihood with respect to a value
"""
