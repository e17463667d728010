"""Estimators for many samples at once: maximum likelihood, adjusted at estimated bounds.

Every estimator takes sorted rows and the known parameters, and returns `Fits` in SciPy's order.
"""
