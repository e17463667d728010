"""Maximum likelihood for many samples at once.

Every estimator takes sorted rows and the known parameters, and returns `Fits` in SciPy's order.
"""
