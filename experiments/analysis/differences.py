"""Each estimator's measures less the reference's, with errors that allow for their shared draws."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..store.plan import Settings
from .influence import Measured, paired_mcse
from .measures import all_measures
from .outcomes import Outcome

COLUMNS = ["estimator", "reference", "parameter", "measure", "difference", "mcse"]


def differences(outcomes: Mapping[str, Outcome], chosen: str | None) -> Iterator[Settings]:
    """Without a `chosen` reference, it is the first estimator to give the measure."""
    references: dict[tuple[str, str], tuple[str, Measured]] = {}
    for estimator in sorted(outcomes, key=lambda name: name != chosen):
        for parameter, draws in outcomes[estimator].draws.items():
            for name, found in all_measures(draws):
                if name == "relative_precision":  # it is a comparison already
                    continue
                if (parameter, name) in references:
                    reference, theirs = references[parameter, name]
                    is_known = np.isfinite([found.mcse, theirs.mcse]).all()
                    mcse = paired_mcse(found, theirs) if is_known else np.nan
                    values = estimator, reference, parameter, name, found.value - theirs.value, mcse
                    yield dict(zip(COLUMNS, values, strict=True))
                elif chosen in (None, estimator):
                    references[parameter, name] = estimator, found
