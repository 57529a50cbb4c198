"""Hydra groups, printed tables and data that ship with the package.

There is no code here: a file names it with `_target_`.
"""
