"""Hydra groups, printed tables and data that ship with the package."""
