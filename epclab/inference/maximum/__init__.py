"""Climbing to the maximum of the likelihood, and looking around there."""
