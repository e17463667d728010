"""What the pipeline needs of a statistic. The public test classes are in `_goftests`."""
