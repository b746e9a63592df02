"""Long runs: a few sheets are nested well, and each is cut many times."""
