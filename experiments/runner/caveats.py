"""Act on what the audit saw: stop a study whose table would be wrong, or say what is amiss."""

import math
from collections import Counter
from collections.abc import Mapping

from ..errors import StudyError
from ..store.folder import NOT_REPEATABLE, SAME_DRAWS, Manifest, Store
from ..store.parquet import as_records, from_parquet
from ..store.records import ESTIMATE, TEST
from ..study.work import Fit, Work
from .audit import CONSTANT, RESEEDS
from .dispatch import Job
from .replicate import DRAWING
from .seeds import Seeding
from .task import Finished

FEW_REPS = 10  # fixed data may well be run so many times, to try a study out
_USE_RNG = "Take every random number from the argument rng."


class Caveats:
    """They are kept with each fit's origin in the manifest, which is saved as soon as one comes."""

    def __init__(self, work: Work, store: Store, manifest: Manifest) -> None:
        self.fits, self.store, self.manifest = work.fits, store, manifest

    def unrepeatable(self, job: Job) -> frozenset[int]:
        """The positions of the fits that are known to be so, or DRAWING if their design is."""
        origins = [self.manifest.fits[key] for key in job]
        found = {at for at, origin in enumerate(origins) if NOT_REPEATABLE in origin}
        return frozenset(found | {DRAWING for one in origins if one.get("draws_vary")})

    def see(self, finished: Finished, reps: Mapping[str, int]) -> None:
        job, fits = finished.job, [self.fits[key] for key in finished.job]
        if (position := finished.used_own_generator) is not None:
            raise StudyError(
                f"{_culprit(fits, position)} draws from a random generator of its own, so each "
                f"worker would repeat the others' numbers. {_USE_RNG}"
            )
        facts: dict[str, dict[str, object]] = {key: {} for key in job}
        for position, (key, origin) in enumerate(facts.items()):
            if finished.sameness is not None and reps[key] > 1:
                origin[SAME_DRAWS] = _same_draws(fits[0], finished, reps[key])
            if DRAWING in finished.unrepeatable:
                origin |= {NOT_REPEATABLE: _not_repeatable(fits, DRAWING), "draws_vary": True}
            elif position in finished.unrepeatable:
                origin[NOT_REPEATABLE] = _not_repeatable(fits, position)
            if finished.seeding is Seeding.NUMBA:
                origin["seeds_numba"] = True
        if not all(new.items() <= self.manifest.fits[key].items() for key, new in facts.items()):
            for key, new in facts.items():
                self.manifest.fits[key] |= new
            self.store.save(self.manifest)

    def refuse_repeats(self) -> None:
        """A design that keeps a count starts it again in each worker, and so repeats its draws."""
        for key, fit in self.fits.items():
            if self.manifest.fits[key].get("draws_vary") and _chunks_repeat(self.store, key):
                raise StudyError(
                    f"{_culprit([fit], DRAWING)} gives the same draws in several replications, "
                    f"so the table would count them twice. It probably keeps a count or a list of "
                    f"seeds, which each worker starts again. {_USE_RNG}"
                )


def _culprit(fits: list[Fit], position: int) -> str:
    if position == DRAWING:
        return f"The design {fits[0].origin['design']['_target_']}"
    return f"The estimator '{fits[position].name}'"


def _not_repeatable(fits: list[Fit], position: int) -> str:
    return (
        f"{_culprit(fits, position)} is not repeatable: the same replication gave other "
        f"{'data' if position == DRAWING else 'estimates'} a second time, so the seed does not fix "
        "these numbers and a stored run cannot be checked. It may make a generator without a seed, "
        f"or keep state from one call to the next. {_USE_RNG}"
    )


def _same_draws(fit: Fit, finished: Finished, reps: int) -> str:
    """Fixed data are in order if an estimator is what is random."""
    text = f"{_culprit([fit], DRAWING)} gives the same data in every replication."
    is_idle = not any(part.varies for part in finished.parts)
    if finished.sameness == CONSTANT:
        if is_idle and reps >= FEW_REPS:
            raise StudyError(f"{text} It never uses rng, so one replication says all: reps=1.")
    elif finished.sameness == RESEEDS or is_idle:
        raise StudyError(
            f"{text} It probably sets a seed inside draw, as np.random.seed(1) and default_rng(1) "
            f"do. {_USE_RNG}"
        )
    return text


def _chunks_repeat(store: Store, key: str) -> bool:
    """Whether estimates recur across chunks and never within one, as chance would not have it."""
    everywhere: Counter[object] = Counter()
    within = 0
    for chunk in store.chunks[key]:
        by_rep: dict[int, list[float]] = {}
        for record in as_records(from_parquet(chunk.path.read_bytes())):
            if record[2] in (ESTIMATE, TEST):
                by_rep.setdefault(record[0], []).append(record[4])
        if len(distinct := set(map(tuple, by_rep.values()))) < len(by_rep):
            return False
        everywhere.update(distinct)
        within += math.comb(len(distinct), 2)
    if not (pairs := sum(math.comb(count, 2) for count in everywhere.values())):
        return False
    return bool((1 - within / math.comb(everywhere.total(), 2)) ** pairs < 1e-6)
