"""Null distributions: simulation, asymptotic laws, and the choice between them."""
