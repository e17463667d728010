"""Time series models, tested on their one-step errors with allowance for the fit."""
