"""How the loops are compiled, and where the machine code is kept.

numba's own cache watches only the file that defines a function, and will not read from a folder
that it cannot write to. This one is keyed on the whole package and the processor, and reads from
a read-only install.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import caching
from numba.core.registry import cpu_target
from numba.misc.appdirs import user_cache_dir

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

# Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning. Without
# numba's runtime there is no allocation, and so no reference counting in the loops.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_SOURCES = Path(__file__).parent
_compiling = threading.Lock()


def kernel(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Return the function compiled for calls from compiled code only."""
    # Left unset, inlining is inherited from the caller, and compiling takes many minutes.
    dispatcher: Any = numba.njit(forceinline=False, **_INNER_OPTIONS)(function)
    # Otherwise numba compiles it afresh for every constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(
        tuple(map(numba.types.unliteral, types)), named
    )
    return cast(Callable[Arguments, Returned], dispatcher)


def inlined(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Return a kernel that the compiler inlines, and specialises for constant arguments."""
    compiled = numba.njit(forceinline=True, **_INNER_OPTIONS)(function)
    return cast(Callable[Arguments, Returned], compiled)


def merged(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Return a kernel that is pasted into its caller, so that its callees compile only once."""
    return cast(Callable[Arguments, Returned], numba.njit(inline="always")(function))


def entry_point(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Return the function compiled for calls from Python, and cached on disk.

    It releases the interpreter lock.
    """
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not dispatcher.overloads:
            with _compiling, _one_process_at_a_time():
                dispatcher._cache = _MachineCodeCache(function)  # type: ignore[no-untyped-call]
                dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
        return dispatcher(*arguments)

    return cast(Callable[Arguments, Returned], call)


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted(_SOURCES.glob("*.py")):
        digest.update(path.read_bytes())
    processor = cpu_target.target_context.codegen().magic_tuple()
    digest.update(repr((numba.__version__, sys.version_info[:2], processor)).encode())
    return digest.hexdigest()[:20]


@cache
def cache_folder() -> Path:
    """The first folder that holds this build or can be written to."""
    roots = [os.environ.get("NUMBA_CACHE_DIR"), _SOURCES / "__pycache__"]
    roots.append(user_cache_dir("tavangar", appauthor=False))
    folders = [Path(root, f"volatility-{_fingerprint()}") for root in roots if root]
    for folder in folders:
        with suppress(OSError):
            if not any(folder.glob("*.nbc")):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            return folder
    return folders[0]


@contextmanager
def _one_process_at_a_time() -> Iterator[None]:
    """Hold a file lock, so that of processes that start together only one compiles."""
    lock = FileLock(cache_folder() / "lock")
    # Where the folder is read-only, there is nothing to wait for.
    with suppress(OSError):
        lock.acquire(timeout=300)
    try:
        yield
    finally:
        lock.release()


class _Locator(caching._CacheLocator):
    def __init__(self, path: str) -> None:
        self._py_file = path

    @classmethod
    def from_function(cls, function: object, path: str) -> "_Locator":
        return cls(path)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return _fingerprint()

    def get_disambiguator(self) -> str:
        return "0"


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # type: ignore[list-item]  # noqa: RUF012


class _MachineCodeCache(caching.FunctionCache):
    """A cache that never raises: code that cannot be saved or read back is compiled again."""

    _impl_class = _Files

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
