"""The likelihood of residuals row by row, on which a mean, a spread or a memory is repaired."""
