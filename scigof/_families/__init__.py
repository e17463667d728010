"""Laws and their estimators."""
