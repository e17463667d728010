"""The statistics of all rotations of a sample: direct, in closed form, and by a tree.

The origin and the n uniforms are n + 1 points on a circle of length 1. Rotation c takes point c as
the origin. An *arc* is the distance between two points, and its *lag* the number of spacings in it.
"""
