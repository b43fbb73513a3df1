"""The cache of machine code."""

import shutil
import subprocess
import sys

import pytest

from core.volatility import warm_up
from core.volatility.compiled import jit

COUNT_COMPILATIONS = """
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import core.volatility as volatility
    imported = len(compiled.buffer)
    volatility.warm_up()
    import numpy as np
    returns = np.random.default_rng(0).standard_normal(400)[::2]
    model = volatility.VolatilityModel(variance={"type": "aparch"}, distribution="t")
    volatility.roll(returns, model, [0, 1], [150, 151], variance_regressors={"x": returns**2})
modules = [e.data["dispatcher"].py_func.__module__ for _, e in compiled.buffer]
print(imported, sum(module.startswith("core") for module in modules))
"""


@pytest.fixture
def forgetful():
    """Lets a test see the cache's location chosen afresh."""

    def forget():
        jit._fingerprint.cache_clear()
        jit.cache_folder.cache_clear()

    warm_up()
    forget()
    yield forget
    forget()


def test_after_warming_up_a_new_process_compiles_nothing():
    warm_up()
    command = [sys.executable, "-c", COUNT_COMPILATIONS]
    assert subprocess.check_output(command, cwd=jit._SOURCES.parents[2]).split() == [b"0", b"0"]


def test_an_edit_to_any_kernel_gives_a_new_cache(forgetful, monkeypatch, tmp_path):
    shutil.copytree(jit._SOURCES, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(jit, "_SOURCES", tmp_path / "copy")
    before = jit.cache_folder()
    with (tmp_path / "copy" / "densities.py").open("a") as source:
        source.write("# changed\n")
    forgetful()
    assert jit.cache_folder() != before


def test_with_nowhere_to_write_code_is_compiled_in_memory(forgetful, monkeypatch, tmp_path):
    # Nothing can be made below a file, even by root.
    blocked = tmp_path / "file"
    blocked.touch()
    monkeypatch.setattr(jit, "_SOURCES", blocked)
    monkeypatch.setattr(jit, "user_cache_dir", lambda *_, **__: blocked)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(blocked))
    assert jit.entry_point(lambda x: 2 * x)(21) == 42


def test_a_damaged_cache_is_compiled_again(forgetful, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def double(x):
        return 2 * x

    assert jit.entry_point(double)(1) == 2
    (saved,) = tmp_path.rglob("*.nbc")
    saved.write_bytes(b"damaged")
    assert jit.entry_point(double)(2) == 4
    assert saved.read_bytes() != b"damaged"
