"""Results of other programs on public data, and the translation of their models."""
