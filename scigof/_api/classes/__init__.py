"""The public test classes, each a thin face on a statistic."""
