"""Find the replications in which a contrast was taken against another base level."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from .draws import Array


def other_bases(
    bases: Mapping[str, Array], truths: Collection[str]
) -> Iterator[tuple[Array, list[str], str]]:
    """The replications, the parameters that mean something else in them, and why.

    `bases` has the replications of each base record. The study's base is a level that is never
    itself contrasted, in a replication or in the truth, and of several such the commonest.
    """
    variables: dict[str, list[Any]] = defaultdict(list)
    for text, reps in bases.items():
        variable, *details = json.loads(text)
        variables[variable].append((*details, reps))
    for variable, records in variables.items():
        contrasted = {level for _, levels, _, _ in records for level in levels}
        is_outcome = not any(f"{variable}[" in name for one in records for name in one[2])
        counts: Counter[str] = Counter()
        for base, _, _, reps in records:
            is_in_truth = any(
                f"{variable}[T.{base}]" in name or (is_outcome and name.startswith(f"{base}:"))
                for name in truths
            )
            if base is not None and base not in contrasted and not is_in_truth:
                counts[base] += len(reps)
        usual = max(sorted(counts), key=counts.__getitem__, default=None)
        for base, _, parameters, reps in records:
            if base is None or base != usual:
                instead = "" if base is None else f", so contrasts were taken against '{base}'"
                named = "" if usual is None else f" '{usual}'"
                text = f"The base level{named} of '{variable}' is absent from the draw{instead}."
                yield reps, parameters, text
