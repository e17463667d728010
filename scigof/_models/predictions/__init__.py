"""Any model, known only by what it predicts for each row."""
