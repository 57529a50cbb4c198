"""From a user's columns to an estimation sample: formulas, missing values, panels and periods.

Nothing here estimates anything.
"""
