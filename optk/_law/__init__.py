"""Fit a noise law: the variance of the noise against the level of the signal."""
