"""The conditional laws that SciPy lacks, in the parameters of the regressions that use them."""
