"""The Python inside a formula, such as `log(x)` or `C(g)`, compiled once into NumPy calls.

A missing input gives a missing value, and what is learnt from a sample is kept for other data.
"""
