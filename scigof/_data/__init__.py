"""What users hand in, and how it was recorded."""
