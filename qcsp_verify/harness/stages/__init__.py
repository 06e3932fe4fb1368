"""One module for each stage. It puts a claim of the polynomial side to the general side."""
