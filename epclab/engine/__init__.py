"""From a model and histories to numbers. `likelihood.py` is the front, and runs these stages in order:

    checks/       check: records that the model cannot take
    parameters/   bind: which numbers are estimated, and their value for each animal and occasion
    plan/         plan: tables of the work to do, in which nothing is done twice
    kernel/       run: compiled code that follows the tables, for the log-likelihood and its gradient

`hidden_states/` and `simulation/` start from the binding too, and work in plain NumPy.
"""
