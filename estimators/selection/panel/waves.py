"""Who is seen in which wave of a panel. A row is seen if it has every term of the model."""

import numpy as np

from ...core.data.panel import Panel
from ...core.types import Bools, Ints


def waves(panel: Panel) -> Ints:
    """Each row's wave: the rank of its period among those in which anyone is seen."""
    return np.unique(panel.period, return_inverse=True)[1]


def continued(panel: Panel, wave: Ints) -> Bools:
    """Whether each row's entity is seen in the next wave, which is then the next row."""
    codes = panel.entities.codes
    return np.append((codes[1:] == codes[:-1]) & (np.diff(wave) == 1), False)
