import copy
import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

from microcarlo.experiments.runner.streams import stream

KEYS = st.text("0123456789abcdef", min_size=20, max_size=20)


def plain(key, rep):
    words = [int(key[:7], 16), int(key[7:14], 16), int(key[14:], 16), rep]
    return np.random.default_rng(np.random.SeedSequence(np.array(words, np.uint32)))


@given(KEYS, st.lists(st.integers(0, 600) | st.integers(0, 10**9), min_size=1, max_size=4))
def test_a_generator_is_the_one_that_numpy_makes(key, reps):
    generator = stream(key)
    for rep in reps:
        assert generator(rep).bit_generator.state == plain(key, rep).bit_generator.state


def test_it_spawns_and_is_copied_as_numpys_is():
    def uses(rng):
        children = [*rng.spawn(2), *rng.spawn(1), *copy.deepcopy(rng).spawn(1)]
        children += pickle.loads(pickle.dumps(rng)).spawn(1)
        seed = rng.bit_generator.seed_seq
        rest = [*seed.entropy, *seed.generate_state(3), *qmc.Sobol(1, seed=rng).random(2).ravel()]
        return [child.random() for child in children] + rest

    key = "0123456789abcdef0123"
    assert uses(stream(key)(7)) == uses(plain(key, 7))
