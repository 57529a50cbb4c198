"""The periods over which Newey and West's, and Driscoll and Kraay's, errors take their lags."""

import numpy as np

from ..data.frame import missing
from ..data.periods import calendar
from ..data.sample import Sample
from ..errors import DataError
from ..numerics.groups import Groups
from ..types import Ints


def serial_groups(
    kind: str, sample: Sample, rows: Ints | None, time: str | None, max_lag: int | None
) -> tuple[Groups, int]:
    """These rows of the sample, grouped under calendar numbers, and the last lag to weight.

    Driscoll and Kraay (1998) sum each period's rows. Newey and West (1987) keep every row apart,
    and in a panel an entity's numbers are too far from the next one's to share a weight.
    """
    used = slice(None) if rows is None else rows
    period = _periods(sample, time)[used]
    periods = Groups.of(period)
    if max_lag is None:
        max_lag = int(4 * (periods.count / 100) ** (2 / 9))
    if kind == "driscoll_kraay":
        if periods.count < 3:
            raise DataError(
                f"Driscoll-Kraay errors need many periods, but '{time}' gives "
                f"{periods.count}. Cluster by '{sample.panel.entity}' instead."
            )
        return periods, max_lag
    if sample.frame.is_panel:
        entities = sample.panel.entities.codes[used].astype(np.int64)
        return Groups.of(entities * (int(period.max()) + max_lag + 1) + period), max_lag
    if periods.count < len(period):
        raise DataError(
            f"Newey-West errors need one row for each value of '{time}'. In a panel, give entity=."
        )
    return periods, max_lag


def _periods(sample: Sample, time: str | None) -> Ints:
    """Without a column of time, the rows are consecutive periods. A dropped row leaves a gap."""
    if sample.frame.is_panel:
        return sample.panel.period
    if time is None:
        return sample.rows
    dates = sample.frame[time]
    known = ~missing(dates)
    if not known[sample.rows].all():
        raise DataError(f"'{time}' is missing in some rows. Mend or drop them.")
    if (elapsed := calendar(dates[known])) is None:
        raise DataError(
            f"Cannot tell the order and spacing of the periods in '{time}' (such as "
            f"'{dates[known][0]}'). Give time as numbers or dates."
        )
    return np.asarray(elapsed[known.cumsum()[sample.rows] - 1])
