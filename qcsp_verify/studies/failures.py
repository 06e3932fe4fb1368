"""What a disagreement or crash leaves behind: the instance, and a spec that runs it alone."""

from __future__ import annotations

import hashlib
import json
import shlex
from dataclasses import asdict
from pathlib import Path

from qcsp_verify.limits import DEFAULT_LIMITS, Limits, flag_for
from qcsp_verify.studies.instances import File, Instance
from qcsp_verify.studies.spec import FORMAT, Plan


def failure_folder(key: str) -> Path:
    """Where an instance is saved, inside the study's folder."""
    grid = key.partition("/")[0]
    return Path("failures", f"{grid}-{hashlib.sha256(key.encode()).hexdigest()[:10]}")


def save_failure(out: Path, instance: Instance, text: str | None, plan: Plan) -> None:
    """A generated instance replays from its seed, which keeps its planted verdict in the check."""
    folder = out / failure_folder(instance.key)
    folder.mkdir(parents=True, exist_ok=True)
    grid: dict[str, object] = {"name": instance.grid}
    if isinstance(instance, File):
        endings = [e for e in instance.path.suffixes[-2:] if e.isascii() and e[1:].isalnum()]
        grid["files"] = name = "instance" + "".join(endings)
        (folder / name).write_bytes(instance.content)
    else:
        grid |= {"family": instance.family, "seeds": [instance.seed], "indices": [instance.number]}
        grid |= {f"parameters.{key}": value for key, value in instance.parameters.items()}
        if text is not None:
            (folder / "instance.json").write_text(text, encoding="utf-8")
    study = {"format": FORMAT, "title": "Replay", **asdict(plan)}
    (folder / "replay.toml").write_text(f"{_toml(study)}\n[[grid]]\n{_toml(grid)}")


def replay_command(out: Path, key: str, limits: Limits) -> str:
    spec = str(out / failure_folder(key) / "replay.toml")
    words = ["qcsp-verify", "experiment", f"./{spec}" if spec.startswith("-") else spec]
    for limit, value in asdict(limits).items():
        if value != getattr(DEFAULT_LIMITS, limit):
            words += [flag_for(limit), str(value)]
    # A used folder would resume, and show the old result.
    return f'{shlex.join(words)} --out "$(mktemp -d)"'


def _toml(table: dict[str, object]) -> str:
    """JSON spells these numbers, ASCII strings and lists as TOML does."""
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
