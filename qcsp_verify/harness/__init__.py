"""Compares every stage of the polynomial side with the general side, and runs campaigns."""
