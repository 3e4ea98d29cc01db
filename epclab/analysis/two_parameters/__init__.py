"""A model cut down to two unknowns, whose whole likelihood surface can be drawn.

plane.py      which two parameters are free, with every other held at its true value
top.py        the surface, and its top: a peak, a ridge or a plain
tree.py       the histories, with their shared beginnings merged
counts.py     what followed each capture: the counts observed, and those expected
telling.py    which few of those counts say the most about the two parameters
"""
