"""The forward algorithm with shared work, for animals that have the same probabilities.

`gaps.py` multiplies each run of unseen occasions into one matrix. `hops.py` then goes from sighting to sighting.
`plan/route.py` has decided which gaps and hops there are.
"""
