"""Statistics of a regression's residuals, row by row: along its terms, and as a whole."""
