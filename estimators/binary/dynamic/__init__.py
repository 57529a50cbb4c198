"""State dependence in a binary panel, from whole histories of outcomes.

These model the first period, or condition the effects away.
"""
