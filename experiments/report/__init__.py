"""Documents, figures and their writers.

They take their numbers from `analysis`, and compute none of their own.
"""
