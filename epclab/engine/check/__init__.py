"""Check: find each record that a model cannot take, and say why. Each function returns its messages."""
