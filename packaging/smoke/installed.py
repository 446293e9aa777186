"""Run an installed hrvviewer as a new user who has neither Python nor the source."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from confinement import confine

CHECKOUT = Path(__file__).resolve().parents[2]
_NOT_INHERITED = ("PYTHON", "VIRTUAL_ENV", "LD_", "QT_", "XDG_", "NUMBA_", "HRVVIEWER_", "WAYLAND")
_PATIENCE_S = 300


class Installed:
    def __init__(self, kind: str, folder: Path, program: Path, home: Path) -> None:
        self.frozen, self.folder, self.program, self.home = kind == "frozen", folder, program, home
        self.plugin_folder = home / "hrvviewer" / "plugins"
        # A system's Python shares its folders with libraries that the program needs.
        python = Path(sys.base_prefix)
        hide_python = self.frozen and python != Path("/usr")
        self.confinement = confine(folder, [python, CHECKOUT] if hide_python else [CHECKOUT])

    def attempt(
        self, *arguments: str | Path, cwd: Path | None = None, **variables: str
    ) -> subprocess.CompletedProcess[str]:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)}
        own = {
            "PATH": str(self.home / "no programs"),
            "HOME": str(self.home),
            "HRVVIEWER_USER_DIR": str(self.plugin_folder.parent),
        }
        return subprocess.run(
            [*self.confinement.prefix, self.program, *arguments],
            cwd=cwd or self.home,
            env=inherited | own | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
        )

    def run(
        self, *arguments: str | Path, cwd: Path | None = None, **variables: str
    ) -> subprocess.CompletedProcess[str]:
        done = self.attempt(*arguments, cwd=cwd, **variables)
        if done.returncode or "Traceback" in done.stderr:
            raise AssertionError(f"status {done.returncode} from {arguments}:\n{done.stderr}")
        return done

    def json(self, *arguments: str | Path) -> Any:
        return json.loads(self.run(*arguments, "--json").stdout)

    def drop_in(self, name: str, source: str) -> None:
        self.plugin_folder.mkdir(parents=True, exist_ok=True)
        (self.plugin_folder / f"{name}.py").write_text(source, encoding="utf-8")
