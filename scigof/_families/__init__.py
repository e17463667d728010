"""Distribution families and their estimators."""
