"""The software and hardware that produced a result."""

import os
import platform
import shutil
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("qcsp-verify", "numpy", "python-sat", "z3-solver"):
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    if depqbf := shutil.which("depqbf"):
        with suppress(OSError, subprocess.SubprocessError, IndexError):
            reply = subprocess.run(
                [depqbf, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=5
            )
            banner = (reply.stdout or reply.stderr).decode(errors="replace")
            found["depqbf"] = banner.splitlines()[0].split()[-1]
    return found


def hardware() -> str:
    import psutil

    processor = platform.machine()
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                processor = line.partition(":")[2].strip()
                break
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"
