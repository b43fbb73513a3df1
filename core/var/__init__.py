"""Value at risk and expected shortfall, by ten methods behind one interface."""

from core.var.conditional import ModelMethod
from core.var.estimation import estimate_var
from core.var.methods import Method
from core.var.methods.ewma import Ewma
from core.var.methods.filtered_historical import FilteredHistorical
from core.var.methods.garch import Garch
from core.var.methods.garch_evt import GarchEvt
from core.var.methods.garch_monte_carlo import GarchMonteCarlo
from core.var.methods.gpd import Gpd
from core.var.methods.historical import Historical
from core.var.methods.monte_carlo import MonteCarlo
from core.var.methods.normal import Normal
from core.var.methods.student_t import StudentT
from core.var.models import Estimate, VarResult, VarSpec

__all__ = [
    "Estimate",
    "Ewma",
    "FilteredHistorical",
    "Garch",
    "GarchEvt",
    "GarchMonteCarlo",
    "Gpd",
    "Historical",
    "Method",
    "ModelMethod",
    "MonteCarlo",
    "Normal",
    "StudentT",
    "VarResult",
    "VarSpec",
    "estimate_var",
]
