"""A design and an estimator that cost next to nothing, so that only the runner is timed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trivial:
    @property
    def truth(self):
        return {"mu": 0.0}

    def draw(self, rng):
        return {"y": rng.standard_normal(2)}


def first(data):
    return {"mu": (data["y"][0], 1.0)}
