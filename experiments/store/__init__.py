"""A run on disk: the plan as data, the records, their chunks and the manifest.

This is all that the making of a run and the reading of one have in common.
"""
