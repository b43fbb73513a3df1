"""The variance equations, one class a file."""

from core.volatility.equations.aparch import AparchEquation
from core.volatility.equations.base import VarianceEquation
from core.volatility.equations.cgarch import CgarchEquation
from core.volatility.equations.egarch import EgarchEquation
from core.volatility.equations.garch import GarchEquation
from core.volatility.equations.gjr import GjrEquation

EQUATIONS: dict[str, VarianceEquation] = {
    equation.names[0]: equation
    for equation in (
        GarchEquation(),
        GjrEquation(),
        EgarchEquation(),
        AparchEquation(),
        CgarchEquation(),
    )
}
"""Every variance equation, by its ``variance.type``."""
