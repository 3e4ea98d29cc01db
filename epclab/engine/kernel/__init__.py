"""The compiled code: the log-likelihood and its exact gradient, for any model and any data.

The kernel knows no model. It works on one long array, `values`, and follows tables that say which *place* in that
array is worked out from which others. Each calculation has a twin, named `..._slopes`, that runs in reverse. It applies
the chain rule to a second array, `slopes`, which holds the derivative of the result with respect to each value.

    evaluate.py      the order of the work; start here
    tables.py        the tables and their fields
    transforms.py    from the numbers that an optimiser moves to fractions
    priors.py        the log prior
    products.py      sums of products: constraints, linear predictors and the entries of matrices
    regressions.py   from linear predictors to probabilities (the links themselves are in language/links.py)
    forward.py       the forward algorithm, as in a textbook; used where animals have little in common
    backward.py      its gradient
    shortcuts/       the same algorithm with shared work, which most fits use: gaps.py and hops.py
    sparse.py        for large models: only the states that a history allows. evaluate_sparse.py runs it
    carry.py         vectors times a large matrix, for decoding and forecasts
    scores.py        from a probability to its term in the log-likelihood
    lanes.py         arithmetic on several numbers at once
    threads.py       adding up the blocks of large data
    compiled.py      compiling once, and the cache on disk
"""
