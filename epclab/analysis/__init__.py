"""What follows a fit: checks, comparison, demography, simulation studies and planning."""
