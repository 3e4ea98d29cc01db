"""Be the optimiser: find the top of a likelihood surface by hand.

panel.py      the public function, its controls, and what goes to the browser
studies.py    one simulated study, as it stood after each number of years
words.py      the names of the counts, and what the shape of the surface means
picture.py    the static picture
"""
