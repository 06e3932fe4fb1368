"""Evidence that the harness finds bugs: seeded faults and mutants."""
