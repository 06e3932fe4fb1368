"""Solve binary quantified constraint satisfaction problems, and cross-check every stage."""

__version__ = "0.1.0"
