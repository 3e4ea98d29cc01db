"""What the panels say of each published model, and the families that they draw. No number depends on these files."""
