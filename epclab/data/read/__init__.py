"""The readers. Data take one path, whichever reader is called, and `sources.open_table` walks the first three steps.

1. Bytes: `files.py` reads the file, and decodes it if it is text.
2. Rows or a DataFrame: a file in `formats/` recognises the file and takes it apart. To add a format, start there.
3. A `Table` (`table.py`), whose cells are all text: `to_table/` skips titles and finds the header.
4. Roles: each layout works out which columns are ids, occasions, counts and covariates. `wide/` has a row per animal,
   `captures/` a row per capture, and `families/` builds on that for mothers with their young, of one age or of several.
5. `Histories`: the layout reads the cells of each column, with the help of the other files in this folder.

`yearly_tables.py` takes the first three steps for a file of yearly covariates, and makes a DataFrame of it.

At each step, what is certain is recorded with `note`, a guess with `doubt`, and a toss-up is an error, from `refuse`.
If its message names an argument, pass a `Question` too (see `../inquiry.py`): the upload panel makes a control of it.
"""
