"""Time series as models: one-step errors whose null accounts for the fit."""
