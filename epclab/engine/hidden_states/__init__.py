"""The forward and backward passes, and what they say about the hidden states."""
