"""Simulating histories from the same statement that is fitted."""
