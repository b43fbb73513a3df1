"""The ten methods, one a file."""

from typing import Annotated

from pydantic import Field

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

Method = Annotated[
    Normal
    | StudentT
    | Historical
    | Ewma
    | Gpd
    | MonteCarlo
    | Garch
    | FilteredHistorical
    | GarchEvt
    | GarchMonteCarlo,
    Field(discriminator="type"),
]
"""Any one of the VaR methods. In JSON, its ``type`` says which.

Each works on log returns as fractions, and gives VaR and ES on that scale, positive for a loss.
"""
