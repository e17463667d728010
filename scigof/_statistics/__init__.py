"""Functions of sorted uniforms."""
