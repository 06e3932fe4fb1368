"""The measurements behind benchmark.py, one module for each kind."""
