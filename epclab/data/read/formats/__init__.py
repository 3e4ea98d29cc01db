"""A file for each file format: from bytes to a `Table` of text."""
