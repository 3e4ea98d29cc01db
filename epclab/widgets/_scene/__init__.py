"""A model as the browser needs it: words, colours and polynomials, in plain lists and dicts."""
