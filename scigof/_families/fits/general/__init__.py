"""Maximum likelihood for any family that has a density or a mass function, in batches."""
