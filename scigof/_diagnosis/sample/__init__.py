"""The findings on one sample: small extensions of the hypothesis that repair its misfit."""
