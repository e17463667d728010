"""Models of one sample of independent observations."""
