"""The likelihood of a sample in a few hundred cells, on which the shape of a law is repaired."""
