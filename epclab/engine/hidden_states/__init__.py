"""The forward and backward passes in plain NumPy, and what they say about the hidden states."""
