"""From a model and histories to numbers. `likelihood.py` is the front, and runs these stages in order:

    check/    records that the model cannot take
    bind/     which numbers are estimated, and their value for each animal and occasion
    plan/     tables of the work to do, in which nothing is done twice
    kernel/   compiled code that follows the tables, for the log-likelihood and its gradient

`hidden_states/` and `simulation/` start from the binding too, and work in plain NumPy.
"""
