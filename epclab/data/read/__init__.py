"""The readers: from bytes to text, to a table, to the role of each column, to `Histories`."""
