"""Designs: frozen settings with `draw(rng)` and `truth`."""

from . import (
    binary,
    censored,
    choice,
    dynamic_panel,
    gao_bergsma_yao,
    jochmans,
    lewbel,
    selection,
    semykina_wooldridge,
    static_panel,
)
from .binary import *  # noqa: F403
from .censored import *  # noqa: F403
from .choice import *  # noqa: F403
from .dynamic_panel import *  # noqa: F403
from .gao_bergsma_yao import *  # noqa: F403
from .jochmans import *  # noqa: F403
from .lewbel import *  # noqa: F403
from .selection import *  # noqa: F403
from .semykina_wooldridge import *  # noqa: F403
from .static_panel import *  # noqa: F403

__all__: list[str] = []
__all__ += binary.__all__
__all__ += censored.__all__
__all__ += choice.__all__
__all__ += dynamic_panel.__all__
__all__ += gao_bergsma_yao.__all__
__all__ += jochmans.__all__
__all__ += lewbel.__all__
__all__ += selection.__all__
__all__ += semykina_wooldridge.__all__
__all__ += static_panel.__all__
