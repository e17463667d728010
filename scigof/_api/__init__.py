"""The test classes and the front doors."""
