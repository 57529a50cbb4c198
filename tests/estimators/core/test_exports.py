import importlib
import pickle

import pytest

import microcarlo.estimators

FAMILIES = ["", *["binary", "censored", "choice", "dynamic", "linear", "selection", "treatment"]]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_public_name_is_found_listed_and_pickled(family):
    package = importlib.import_module(f"microcarlo.estimators.{family}".rstrip("."))
    for name in package.__all__:
        value = getattr(package, name)
        assert value.__name__ == name
        assert name in dir(package)
        assert pickle.loads(pickle.dumps(value)) is value


def test_a_family_is_an_attribute_without_being_imported(monkeypatch):
    monkeypatch.delattr(microcarlo.estimators, "choice", raising=False)
    assert microcarlo.estimators.choice.NestedLogit is microcarlo.estimators.NestedLogit


def test_a_wrong_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="has no attribute 'Probti'") as caught:
        microcarlo.estimators.Probti  # noqa: B018
    assert (caught.value.name, caught.value.obj) == ("Probti", microcarlo.estimators)
    assert not hasattr(microcarlo.estimators, "no.such")
