"""Selection differenced away between pairs of like rows (Jochmans 2014).

The first stages are the estimators of `binary`.
"""
