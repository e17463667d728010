"""Zhang's (2002) likelihood-ratio statistics."""

import numpy as np

from scigof._checks import Floats
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import Statistic
from scigof._statistics.circular.weights import LogWeights, midpoints


class ZA(Statistic):
    code, title, takes_logs = "za", "Zhang's A", True

    def log_weights(self, n: int) -> LogWeights:
        beta = 1 / (np.arange(n) + 0.5)
        return LogWeights(beta[::-1].copy(), beta, 0.0)


class ZC(Statistic):
    code, title, takes_logs = "zc", "Zhang's C", True

    def parent(self, uniforms: Uniforms) -> Floats:
        positions, (lower, upper) = np.arange(uniforms.n) + 0.25, uniforms.logs
        return ((upper - lower - np.log(positions[::-1] / positions)) ** 2).sum(axis=1)


class ZK(Statistic):
    code, title, takes_logs = "zk", "Zhang's K", True

    def parent(self, uniforms: Uniforms) -> Floats:
        n, (lower, upper) = uniforms.n, uniforms.logs
        a = midpoints(n)
        return n * (a * (np.log(a) - lower) + a[::-1] * (np.log(a[::-1]) - upper)).max(axis=1)
