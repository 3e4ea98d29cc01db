"""Field records of mothers and their young: a row per capture, so this builds on `captures/`."""
