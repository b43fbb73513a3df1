"""The circular block bootstrap."""

import numpy as np
from numpy.typing import NDArray


def circular_blocks(
    size: int, count: int, block: int, generator: np.random.Generator
) -> NDArray[np.int64]:
    """``count`` rows of a sample of ``size``, in runs of ``block`` that wrap round its end."""
    starts = generator.integers(size, size=(-(-count // block), 1))
    return (starts + np.arange(block)).ravel()[:count] % size
