"""Models turn data, and simulated replicates of them, into uniforms."""
