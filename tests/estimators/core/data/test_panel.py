"""The index of a panel."""

import numpy as np

from microcarlo.estimators.core.data.frame import Frame


def test_an_index_that_is_changed_in_place_is_read_again():
    data = {"id": np.array([1, 1, 2, 2]), "t": np.array([1, 2, 1, 2])}
    same = {name: column.copy() for name, column in data.items()}
    assert Frame(data, "id", "t").panel.unbroken
    data["t"][3] = 3
    assert Frame(same, "id", "t").panel.time_labels.tolist() == [1, 2, 1, 2]
    assert not Frame(data, "id", "t").panel.unbroken
    data["id"][:] = [2, 2, 1, 1]
    assert Frame(data, "id", "t").order.tolist() == [2, 3, 0, 1]
