"""Regressions as models: residuals whose null accounts for the fit."""
