"""The `epclab` command."""
