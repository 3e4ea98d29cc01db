"""The unconstrained numbers that optimisers and samplers move, and their priors."""
