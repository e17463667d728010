"""A family and a recording joined: the uniforms of the data, and of their replicates."""
