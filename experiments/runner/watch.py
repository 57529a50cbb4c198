"""Stop a study whose design or estimator never works, before anything is stored."""

from collections import defaultdict
from collections.abc import Mapping

from ..errors import ReplicationError, StudyError
from ..store.folder import Store
from ..store.plan import scenario_label
from ..study.work import Fit
from .replicate import DESIGN_FAILED, Fault
from .task import Finished

EARLY = 50


class Watch:
    """An estimator must succeed once in its first replications, in some scenario or other.

    It may well fail throughout one hard scenario: that is a finding, and is recorded. A design
    must succeed in each. Only replications below `EARLY` count, so `jobs` makes no difference.
    """

    def __init__(self, fits: Mapping[str, Fit], reps: Mapping[str, int], store: Store) -> None:
        self.fits = fits
        # How many more early failures of each fit's design, or of its estimator, make it all.
        self.undrawn = {key: min(count, EARLY) for key, count in reps.items()}
        self.waiting: dict[str, dict[str, int]] = defaultdict(dict)
        for key, fit in fits.items():
            self.waiting[fit.name][key] = self.undrawn[key]
        for key, fit in fits.items():
            if store.chunks[key]:
                self.waiting.pop(fit.name, None)

    @property
    def satisfied(self) -> bool:
        return not self.waiting

    def see(self, finished: Finished) -> None:
        early = max(0, min(finished.stop, EARLY) - finished.start)
        for part in finished.parts:
            fit, fault = self.fits[part.key], part.fault
            if fault is not None and fault.mistake:
                text = fault.message.removeprefix(DESIGN_FAILED)
                place = f"estimators.{fit.name}" if text == fault.message else "dgp"
                raise StudyError(f"In '{place}': {text}")
            if part.first_success is not None and part.first_success < EARLY:
                self.waiting.pop(fit.name, None)
            elif early and fault is not None:
                self.undrawn[part.key] -= early * fault.message.startswith(DESIGN_FAILED)
                if self.undrawn[part.key] <= 0:
                    settings = dict(fit.origin["design"])
                    design = f"{settings.pop('_target_')}({scenario_label(settings)})"
                    raise _stop(f"The design {design}", fault)
                if fit.name in self.waiting:
                    self.waiting[fit.name][part.key] -= early
                    if max(self.waiting[fit.name].values()) <= 0:
                        raise _stop(f"The estimator '{fit.name}'", fault)


def _stop(culprit: str, fault: Fault) -> ReplicationError:
    detail = fault.traceback or fault.message
    return ReplicationError(f"{culprit} failed on every early replication.\n\n{detail.rstrip()}")
