"""The code between a file and an answer."""

from pathlib import Path

from power.sabotage import PACKAGE

PARTS = (
    *("formats", "building", "problem.py", "bits.py", "paper.py"),
    *("tractable", "rules", "deciding", "oracles", "encodings", "questions", "certificates"),
)


def path_files() -> list[Path]:
    places = [PACKAGE / part for part in PARTS]
    return [file for at in places for file in (sorted(at.rglob("*.py")) if at.is_dir() else [at])]
