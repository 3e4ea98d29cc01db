"""Tables with a row per animal. Start at `read_histories.py`."""
