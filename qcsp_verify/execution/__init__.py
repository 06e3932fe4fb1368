"""Running work in other processes, under limits that the parent enforces."""
