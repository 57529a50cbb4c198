"""From stored replications to measures, summaries and verdicts.

It reads only the store, and runs nothing that the store names.
"""
