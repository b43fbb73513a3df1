"""The estimator's inner loops, compiled by numba on first use. They allocate nothing."""
