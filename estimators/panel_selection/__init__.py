"""Binary panels with selection (Semykina and Wooldridge 2018)."""

__all__: list[str] = []
