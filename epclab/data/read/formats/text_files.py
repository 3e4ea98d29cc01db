"""Not a format: another address for two functions of `../files.py`."""

from epclab.data.read.files import decode, read_bytes

__all__ = ["decode", "read_bytes"]
