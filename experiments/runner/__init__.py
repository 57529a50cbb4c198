"""Compute the replications that a store lacks."""
