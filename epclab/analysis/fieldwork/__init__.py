"""A small simulated study in which the fieldwork can change while the animals and their luck stay the same.

- `study.py`: the animals that are marked, and the model's matrices under a given capture rate and dates.
- `lives.py`: their true states and their records, from random numbers that stay in place.
- `face_value.py`: what each record seems to say, and how a naive reader would count survival.
- `tallies.py`: those counts exactly, in an endless population.
"""
