"""Running again: stored estimates are reused only if nothing behind them has changed."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from support.plugins import Normal, numbers, simulate

from microcarlo.experiments import StudyError

HEAD = """
import functools, importlib, operator
from dataclasses import dataclass, field
import numpy as np
import pandas as pd

def design(rng):
    return {"y": rng.normal(size=4)}
"""
# Ways for f() to come by a value, @. None of the stored replications need call it.
VALUES = [
    "def f():\n    return @",
    "K = @\ndef f():\n    return K",
    "def f(k=@):\n    return k",
    "def f(*, k=@):\n    return k",
    "def make(k):\n    return lambda: k\nf = make(@)",
    "f = functools.partial(operator.add, 0, @)",
    "class C:\n    k = @\ndef f():\n    return C.k",
    "class B:\n    def k(self):\n        return @\nclass C(B):\n    pass\nf = C().k",
    "class C:\n    @property\n    def k(self):\n        return @\ndef f():\n    return C().k",
    "@dataclass\nclass C:\n    k: list = field(default_factory=lambda: [@])\nf = lambda: C().k[0]",
    "@functools.cache\ndef f():\n    return @",
    "T = {}\nT['k'] = @\ndef f():\n    return T['k']",
    "T = []\nfor k in (@,):\n    T.append(k)\ndef f():\n    return T[0]",
    "A = np.zeros(500)\nA[250] = @\ndef f():\n    return A[250]",
    "D = pd.DataFrame({'k': [@]})\ndef f():\n    return D.k[0]",
    "K = @\ndef f():\n    return pd.DataFrame({'z': [0]}).eval('z + @K')[0]",
    "K = @\ndef f():\n    return globals()['K']",
    "K = @\ndef f():\n    return eval('K')",
    "def f():\n    return f.k\nf.k = @",
    "R = {}\ndef put(g):\n    R['k'] = g\n@put\ndef _():\n    return @\nf = lambda: R['k']()",
    "def by(k):\n    return lambda g: lambda: k * g()\n@by(@)\ndef f():\n    return 1",
    "class B:\n    pass\nclass C(B):\n    k = @\nf = lambda: B.__subclasses__()[0].k",
    "def f():\n    return K\ndef start():\n    global K\n    K = @\nstart()",
    "def f():\n    return K\ndef start():\n    global K\n    K = @\n_ = start()",
]
# Ways for g() to come by the f() of another module.
LINKS = [
    "from MODULE import f as g",
    "import MODULE\ndef g():\n    return MODULE.f()",
    "import MODULE as m\nT = {'m': m}\ndef g():\n    return T['m'].f()",
    "import MODULE\ndef g():\n    return getattr(MODULE, 'F'.lower())()",
    "def g():\n    import MODULE\n    return MODULE.f()",
    "def g():\n    from MODULE import f\n    return f()",
    "def g():\n    return importlib.import_module('MODULE').f()",
    "from MODULE import *\ng = f",
]
# Only the largest draw reaches the value, so a few replications would hardly show an edit.
ESTIMATOR = """
def fit(data):
    return {"mu": g() if data["y"][0] > LARGEST else 0.0}
"""
HARMLESS = [
    lambda text: "# A comment\n" + text,
    lambda text: text.replace("def fit(data):", 'def fit(data):\n    """A docstring."""'),
    lambda text: text + "\nimport math\n\ndef another(data):\n    return {'mu': math.pi}\n",
]


def source(text, value):
    return re.sub(r"@(?![A-Za-z])", value, text) + "\n"


def generated(number):
    """The files of a plug-in, as a function of its value. Each way is met, in a seeded mixture."""
    chance, value = random.Random(number), VALUES[number % len(VALUES)]
    links = chance.sample(LINKS, number // len(VALUES))

    def files(k):
        texts = {}
        body = source(value, k) + "g = f\n" * (not links)
        for depth, link in enumerate(links):
            texts[f"link{depth}.py"] = HEAD + body + "f = g\n" * bool(depth)
            body = link.replace("MODULE", f"link{depth}") + "\n"
        return texts | {"mine.py": HEAD + body + ESTIMATOR}

    return files


@pytest.fixture
def run(tmp_path):
    study = "dgp: {_target_: mine.design}\nestimators: {it: {_target_: mine.fit}}"
    (tmp_path / "study.yaml").write_text(study)

    def run(files, **settings):
        for name, text in files.items():
            (tmp_path / name).write_text(text.replace("LARGEST", "1.5"))
        return numbers(simulate(tmp_path / "study.yaml", reps=24, out=tmp_path / "run", **settings))

    return run


@pytest.mark.parametrize("number", range(3 * len(VALUES)))
def test_no_edit_brings_back_a_stale_estimate(run, number):
    files = generated(number)
    stored = run(files("3"))
    assert set(stored) == {0, 3}
    assert stored[12] == 0, "the one that is replayed"
    with pytest.raises(StudyError, match="the code of the"):
        run(files("4"))
    assert run(files("3")).tolist() == stored.tolist()


@pytest.mark.parametrize("number", range(0, 3 * len(VALUES), 5))
def test_comments_and_new_estimators_resume(run, number, capsys):
    files = generated(number)("3")
    run(files)
    is_open = any(word in files["mine.py"] for word in ("globals(", "eval('K", "__subclasses__"))
    for edit in HARMLESS[: 2 if is_open else 3]:
        files["mine.py"] = edit(files["mine.py"])
        run(files, progress=True)
    assert "fits" not in capsys.readouterr().err


@pytest.mark.parametrize("how", [{}, {"jobs": 2}])
def test_a_changed_data_file_is_caught_by_replay_but_last_digits_are_not(tmp_path, how):
    file = str(tmp_path / "weight.txt")

    def weighted(data):
        return {"mu": (float(Path(file).read_text()) * data["y"].mean(), 1.0)}

    def run(weight):
        Path(file).write_text(repr(weight))
        return numbers(simulate(Normal(), [weighted], out=tmp_path / "run", **how))

    stored = run(1.0)
    with pytest.raises(StudyError, match=r"replication 10 of 'weighted' no longer gives"):
        run(1.00001)
    np.testing.assert_array_equal(run(1 + 1e-12), stored)
