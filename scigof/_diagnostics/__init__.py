"""Where a fit fails: the worst region, and a simultaneous band for the Q-Q plot."""
