"""The statistics of all rotations of a sample: direct, in closed form, and by a tree."""
