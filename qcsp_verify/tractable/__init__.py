"""The polynomial algorithms of Gao, Yin and Zhou. Definitions and theorems keep their numbers."""
