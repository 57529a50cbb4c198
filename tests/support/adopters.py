"""A panel of staggered adoption, which R was given as adopters.csv for frozen references."""

import numpy as np
import pandas as pd


class Adopters:
    """240 entities over 2001 to 2005. `first` is 2003, 2004, 2005 or 0, and depends on x."""

    def draw(self, rng):
        entity, t = np.divmod(np.arange(240 * 5), 5)
        fixed, own, taste = rng.normal(size=(3, 240))[:, entity]
        w, e = rng.normal(size=(2, len(t)))
        first = np.array([0, 2005, 2004, 2003])[np.digitize(0.5 * fixed + taste, [-0.3, 0.2, 0.8])]
        d = 1 * ((first > 0) & (2001 + t >= first))
        y = own + t * (0.3 * fixed + 0.1 * fixed**2) + 0.2 * w + d * (2002 + t - first) + e
        index = {"id": entity, "year": 2001 + t, "state": entity % 20, "first": first, "d": d}
        return pd.DataFrame({**index, "y": y, "x": fixed, "w": w}).round(6)


def adopters():
    return Adopters().draw(np.random.default_rng(17))
