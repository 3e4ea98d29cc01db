"""Field records of mothers and their young."""
