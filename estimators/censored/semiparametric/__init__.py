"""Powell's censored regressions, which need no distribution of errors.

They also serve as first steps in `selection`.
"""
