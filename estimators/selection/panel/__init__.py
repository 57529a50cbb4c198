"""Selection and attrition in a linear panel.

Tests for it, and corrections.
"""
