"""Regression models, tested on their residuals with allowance for the fit."""
