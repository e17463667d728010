"""Checks of a regression's residuals: against each term, and of the model as a whole."""
