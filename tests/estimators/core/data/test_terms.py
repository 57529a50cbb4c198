"""The compiled plan against formulaic, over generated formulas and ways of storing the columns.

formulaic is given doubles, plain text and no gaps, and is told which rows to leave out.
"""

import pickle

import formulaic
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from microcarlo.estimators.core.data.formula import parse_terms
from microcarlo.estimators.core.data.frame import Frame

ROWS = 90
HEALTH = ["poor", "fair", "good"]
NUMBERS = """
    x z age d log(w) np.sqrt(w) exp(z) log10(w) abs(x) Q('x') I(1/w) {x+z} I(age**2)
    I(age*age-100) I(age//10) I(-age) I(age%7) np.maximum(x,0) np.log1p(age) I(d+e)
    I(x>0) I((x>0)&(z<1)) np.where(z>0,x,w) I(s=='b') I(g.isin([0,2])) I(d-e)
    I(x.clip(-1,1)) I(health>='fair') np.round(w) I(age.between(30,50))
"""
LEARNT = """
    center(u) scale(u) standardize(u) poly(u,2) poly(u,3,raw=True) poly(v,3) bs(u,df=4)
    bs(v,df=5,degree=2) bs(u,knots=[1,2],degree=1) bs(v,df=4,include_intercept=True)
    cr(u,df=3) cr(v,df=4,constraints='center') cc(u,df=3) scale(log(u)) I(center(v)**2)
"""
CATEGORIES = """
    s health C(g) C(s) C(health) C(g,Treatment(1)) C(s,contr.treatment('c')) C(g,Sum)
    C(s,contr.helmert) C(health,contr.poly) C(g,contr.diff) C(g,contr.SAS) C(x>0)
    C(s,levels=['c','a','b']) C(np.digitize(z,[-0.5,0.5])) C(age//20)
"""
STORAGE = {
    "float": ["float64", "float32", "Float64", "Float32", "double[pyarrow]", "object"],
    "int": ["int64", "int8", "uint8", "int16", "Int8", "UInt16", "int8[pyarrow]", "object"],
    "bool": ["bool", "boolean", "bool[pyarrow]", "int8", "object"],
    "text": ["object", "string", "string[pyarrow]", "category"],
}
KINDS = dict.fromkeys("xzwuv", "float") | {"age": "int", "g": "int", "s": "text"}
KINDS |= {"d": "bool", "e": "bool"}
HAS_GAPS = {"int64": "Int64", "int8": "Int8", "uint8": "UInt8", "int16": "Int16", "bool": "boolean"}


def plain(rng):
    """Values that every type holds exactly."""
    x, z = rng.integers(-400, 400, (2, ROWS)) / 128
    w, u, v = rng.integers(1, 400, (3, ROWS)) / 128
    d, e = rng.integers(0, 2, (2, ROWS))
    data = pd.DataFrame({"x": x, "z": z, "w": w, "u": u, "v": v, "d": d, "e": e})
    return data.assign(
        age=rng.integers(18, 100, ROWS),
        g=rng.integers(0, 3, ROWS),
        s=pd.Series(rng.choice(list("abc"), ROWS), dtype=object),
        health=pd.Categorical(rng.choice(HEALTH, ROWS), HEALTH, ordered=True),
    )


def stored(data, gaps, rng):
    columns = {"health": data.health.mask(gaps["health"])}
    for name, kind in KINDS.items():
        dtype, column = rng.choice(STORAGE[kind]), data[name]
        if gaps[name].any():
            dtype = HAS_GAPS.get(dtype, dtype)
        column = column.astype(bool) if kind == "bool" else column
        columns[name] = column.astype(dtype).mask(gaps[name])
    table = pd.DataFrame(columns)
    return [table, columns, pa.Table.from_pandas(table)][rng.integers(3)]


def generated(rng):
    pools = [NUMBERS.split(), LEARNT.split(), CATEGORIES.split()]
    factors = [str(rng.choice(pools[rng.choice(3, p=[0.4, 0.2, 0.4])])) for _ in range(4)]
    terms = []
    for _ in range(rng.integers(1, 5)):
        chosen = rng.choice(factors, rng.choice([1, 2, 3], p=[0.5, 0.4, 0.1]), replace=False)
        terms.append(str(rng.choice([":", ":", "*", "/"])).join(dict.fromkeys(chosen.tolist())))
    return rng.choice(["", "", "0 + "]) + " + ".join(terms)


@pytest.mark.parametrize("seed", range(60))
def test_generated_formulas_give_formulaics_columns(seed):
    rng = np.random.default_rng(seed)
    text, data = generated(rng), plain(rng)
    # Integers with gaps are floats in pandas too, so their labels would be spelt 1.0.
    labelled = {name for name in ("g", "age") if f"C({name}" in text}
    blank = {str(name) for name in rng.choice(data.columns, 4)} - {"u", "v"} - labelled
    gaps = {name: (rng.random(ROWS) < 0.08) & (name in blank) for name in data}
    terms = pickle.loads(pickle.dumps(parse_terms(text)))
    lost = np.any([gaps[name] for name in terms.variables], axis=0)
    if "np.where" in text:  # it needs only the branch that is taken
        gaps |= {name: np.zeros(ROWS, dtype=bool) for name in "xw"}
        lost = np.any([gaps[name] for name in terms.variables], axis=0)
    want = formulaic.Formula(text).get_model_matrix(data, drop_rows=set(lost.nonzero()[0]))

    evaluated = terms.evaluate(Frame(stored(data, gaps, rng)))
    absent = np.zeros(ROWS, dtype=bool) if evaluated.absent is None else evaluated.absent
    np.testing.assert_array_equal(absent, lost, text)
    got = evaluated.matrix((~lost).nonzero()[0])
    assert got.names == tuple(want.columns), text
    np.testing.assert_allclose(got.values, want.to_numpy(float), 1e-9, 1e-9, err_msg=text)

    # A few other rows, with some levels absent, are coded with what the first rows taught.
    few = data[~lost].iloc[[5, 1, 20]].reset_index(drop=True)
    again = got.design.at(None, Frame(few))
    np.testing.assert_allclose(again, got.values[[5, 1, 20]], 1e-9, 1e-9, err_msg=text)
