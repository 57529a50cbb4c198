"""Binary panels identified by a special regressor (Lewbel 2005).

`selection` uses the same densities and equations for a selected outcome.
"""
