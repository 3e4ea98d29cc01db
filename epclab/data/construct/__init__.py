"""From what a user hands to `Histories`, to arrays that are in step with each other and have been checked."""
