"""What the formats share on the way to a `Table`: from rows of cells, from a DataFrame, or from commented records."""
