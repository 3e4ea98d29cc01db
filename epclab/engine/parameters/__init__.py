"""Which numbers are estimated, and their value for each animal and occasion."""
