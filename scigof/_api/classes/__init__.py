"""The public test classes, each a thin wrapper of a statistic."""
