"""Makes a long-lived process start sooner."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Around the imports of a process that does its linear algebra on one thread."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin as it loads
    gc.disable()  # it would scan the libraries' objects again and again, and free nothing
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
