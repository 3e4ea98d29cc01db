"""From histories to shared pieces of work."""
