"""The public test classes: a statistic, with the means to run it."""
