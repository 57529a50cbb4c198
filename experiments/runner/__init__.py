"""Compute the replications that a store lacks: workers, seeds and replay.

It knows no measure and no report.
"""
