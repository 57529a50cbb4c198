"""Estimators: frozen settings with `fit(data)`, for simulated and real data alike."""

from . import (
    binary,
    censored,
    choice,
    dynamic,
    linear,
    pairwise,
    panel_selection,
    selection,
    special_regressor,
    state_dependence,
)
from .binary import *  # noqa: F403
from .censored import *  # noqa: F403
from .choice import *  # noqa: F403
from .core.errors import (
    ConvergenceError,
    DataError,
    EstimationError,
    EstimationWarning,
    IdentificationError,
    SpecificationError,
)
from .core.hypothesis import HypothesisTest
from .core.result import Result
from .dynamic import *  # noqa: F403
from .linear import *  # noqa: F403
from .pairwise import *  # noqa: F403
from .panel_selection import *  # noqa: F403
from .selection import *  # noqa: F403
from .special_regressor import *  # noqa: F403
from .state_dependence import *  # noqa: F403

__all__ = [
    "ConvergenceError",
    "DataError",
    "EstimationError",
    "EstimationWarning",
    "HypothesisTest",
    "IdentificationError",
    "Result",
    "SpecificationError",
]
__all__ += binary.__all__
__all__ += censored.__all__
__all__ += choice.__all__
__all__ += dynamic.__all__
__all__ += linear.__all__
__all__ += pairwise.__all__
__all__ += panel_selection.__all__
__all__ += selection.__all__
__all__ += special_regressor.__all__
__all__ += state_dependence.__all__
