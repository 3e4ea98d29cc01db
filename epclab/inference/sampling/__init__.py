"""The No-U-Turn sampler, and how its chains are judged."""
