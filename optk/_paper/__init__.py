"""The paper itself, for evenly spaced data. Start reading the library here.

==================  ===================================================
Module              Part of the paper
==================  ===================================================
`estimator`         equation (3), the estimator
`sequences`         Section 3: the optimal-k weights, Theorems 1 and 2
`risk`              equation (6) and Theorem 3: the bias and variance
`simulation`        Section 5: the same, measured on made-up data
`lag_regression`    Section 6: removing the bias by regression over lags
==================  ===================================================

These use only the checks of arguments and the reader of arrays. The rest of `optk`
carries equation (3) over to real data, which may be uneven, damaged or very large.
"""
