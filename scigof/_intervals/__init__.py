"""Confidence intervals from the profile likelihood, calibrated by simulation."""
