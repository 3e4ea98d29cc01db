"""Maximum likelihood, posterior sampling and their results."""
