"""Machinery that all estimators share. Import from its modules; none of it is public API."""
