"""Machinery that all estimators share. Import from its modules; none of it is public API.

The files here are the base classes of an estimator, and what wraps one. Below them lie `results`,
`inference`, `fitting`, `data` and `numerics`, each importing only those after it.
"""
