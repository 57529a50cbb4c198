import dataclasses
import re

import pytest

from microcarlo import dgp

DESIGNS = [getattr(dgp, name) for name in dgp.__all__ if name != "Equations"]
# Settings that pick among statements, and so need not be named in one.
CHOICES = {"errors", "link", "truncated", "start", "outcome", "shape", "returns"}
BRING_IN = {dgp.CensoredRegression: {"upper": 2.0}, dgp.DynamicPanel: {"start": "correlated"}}


@pytest.mark.parametrize("kind", DESIGNS)
def test_a_design_labels_every_setting_and_names_it_in_its_model(kind):
    names = [field.name for field in dataclasses.fields(kind)]
    assert sorted(kind.labels) == sorted(names)
    assert len(set(kind.labels.values())) == len(names)
    usual = kind()
    active = {name: 0.25 for name in set(names) - CHOICES if not getattr(usual, name)}
    active |= BRING_IN.get(kind, {})
    words = set(re.findall(r"\w+", " ".join(kind(**active).model)))
    assert set(names) - CHOICES <= words
