"""Studies: engines timed and compared on a grid of instances, and the report on them."""
