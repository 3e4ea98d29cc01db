"""Tables with a row per capture. Start at `read_captures.py`."""
