"""Capture histories: the container, the readers, the writer and the public data.

    histories.py   `Histories`, the container; start here
    construct/     from arrays and DataFrames to `Histories`
    read/          from files to `Histories`; read/formats/ has a file for each file format
    writing.py     from `Histories` to files
    datasets.py    the public data, which downloads.py fetches

The other files hold the rules that these share, for dates, occasions, names and covariates.
"""
