"""Capture histories: the container, readers, writers and public datasets."""
