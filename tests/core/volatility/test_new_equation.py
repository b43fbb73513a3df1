"""The docs' recipe for a new variance equation, followed on a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from arch import univariate
from scipy import stats

import core
from core.volatility import estimate_seconds, warm_up
from core.volatility.compiled import jit
from tests.core.volatility.helpers import model, simulated

PACKAGE = Path(core.__file__).parent
RETURNS = 100 * simulated("aparch", "normal")

USE_THE_EQUATION = """
import json, sys
import numpy as np
from core import volatility as v
from core.series import Returns
from core.var import Garch, VarSpec, estimate_var

returns = np.array(json.load(sys.stdin))
model = v.VolatilityModel(variance={"type": "zakoian"}, presample="backcast")
result = v.fit_volatility(Returns(returns), v.FitSpec(model=model, horizon=2))
search = v.ModelSearch(types=["garch", "zarch"], distributions=["normal"], ar=[0], arch=[1])
_, ranking = v.select_model(returns, search, model)
n = len(returns)
found = result.model_dump(mode="json") | {
    "rolled": v.roll(returns, model, [0, 0], [n - 1, n]).next_volatility[-1],
    "var": estimate_var(Returns(returns), VarSpec(method=Garch(model=model))).estimates[0].var,
    "searched": {entry.label: entry.log_likelihood for entry in ranking},
    "seconds": v.estimate_seconds(model, n),
    "beyond_arch": model.beyond_arch,
    "types": v.Variance.model_json_schema()["properties"]["type"]["enum"],
}
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def added(tmp_path_factory):
    """What a process finds with the docs' class added to the package."""
    root = tmp_path_factory.mktemp("recipe")
    shutil.copytree(PACKAGE, root / "core", ignore=shutil.ignore_patterns("__pycache__"))
    page = (PACKAGE.parent / "docs/methods/volatility.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```py\n(.*?)```", page, re.DOTALL)
    (root / "core/volatility/equations/zarch.py").write_text(example, encoding="utf-8")
    registry = root / "core/volatility/equations/__init__.py"
    listed = registry.read_text().replace("GjrEquation(),", "GjrEquation(), ZarchEquation(),")
    registry.write_text(f"from core.volatility.equations.zarch import ZarchEquation\n{listed}")

    # The copy's kernels are unchanged, so it can load the machine code that is already compiled.
    warm_up()
    printed = subprocess.check_output(
        [sys.executable, "-c", USE_THE_EQUATION],
        input=json.dumps(RETURNS.tolist()),
        text=True,
        cwd=root,
        env=os.environ | {"NUMBA_CACHE_DIR": str(jit.cache_folder().parent)},
    )
    return json.loads(printed)


@pytest.fixture(scope="module")
def by_arch():
    process = univariate.APARCH(1, 1, 1, delta=1)
    return univariate.ConstantMean(RETURNS, volatility=process).fit(disp="off", tol=1e-12)


def test_it_is_known_by_its_names(added):
    assert added["model"]["variance"]["type"] == "zarch"
    assert added["label"] == "ZARCH(1,1,1)-normal"
    assert {"zarch", "zakoian", "aparch", "pgarch"} <= set(added["types"])
    assert added["beyond_arch"] == ["variance.type = zarch"]


def test_its_fit_is_archs(added, by_arch):
    assert added["log_likelihood"] == pytest.approx(by_arch.loglikelihood, abs=1e-5)
    assert list(added["parameters"].values()) == pytest.approx([*by_arch.params, 1], abs=1e-4)
    assert added["on_bound"] == ["delta"]


def test_its_forecasts_and_var_are_archs(added, by_arch):
    volatility = np.sqrt(by_arch.forecast(horizon=1).variance.iloc[-1, 0])
    mean, omega, alpha, _, beta = by_arch.params
    # Under a symmetric law, the expected |z| - γ z is the expected |z|.
    second = omega + (alpha * np.sqrt(2 / np.pi) + beta) * volatility
    steps = [step["volatility"] for step in added["forecast"]]
    assert steps == pytest.approx([volatility, second], rel=1e-4)
    assert added["rolled"] == pytest.approx(volatility, rel=1e-3)
    assert added["var"] == pytest.approx(-stats.norm.ppf(0.01, mean, volatility), rel=1e-4)


def test_a_search_ranks_it_beside_the_others(added, by_arch):
    searched = added["searched"]
    assert searched["ZARCH(1,1,1)-normal"] == pytest.approx(by_arch.loglikelihood, abs=1e-5)
    assert {"GARCH(1,1)-normal", "ZARCH(1,1,2)-normal"} <= searched.keys()


def test_its_cost_is_its_own(added):
    # The two have as many parameters, and a pass takes 3e-8 seconds against 4e-8.
    assert added["seconds"] == pytest.approx(0.75 * estimate_seconds(model("aparch"), len(RETURNS)))
