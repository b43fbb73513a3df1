"""What every part of the engine shares: base models, messages, errors and threads."""

from core.common.errors import InputError
from core.common.factors import FactorChoice, FactorResult
from core.common.messages import Notice, Text
from core.common.models import Model, Result
from core.common.parallel import Progress, set_threads
from core.common.statistics import HypothesisTest

__all__ = [
    "FactorChoice",
    "FactorResult",
    "HypothesisTest",
    "InputError",
    "Model",
    "Notice",
    "Progress",
    "Result",
    "Text",
    "set_threads",
]
