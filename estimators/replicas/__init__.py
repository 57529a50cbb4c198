"""Variants that exist only to explain a printed table. Never fit real data with one.

They may build on any family, and no family builds on them.
"""
