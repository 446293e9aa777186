"""Where the user's plugins, their switches, unsaved work, the worklist and the log are kept."""

import os
from pathlib import Path

from platformdirs import user_data_path


def user_folder() -> Path:
    """``HRVVIEWER_USER_DIR`` if that is an absolute path, else the system's place for it."""
    # A relative one would follow the working directory, which is often a recording's.
    chosen = Path(os.environ.get("HRVVIEWER_USER_DIR", ""))
    return chosen if chosen.is_absolute() else user_data_path("hrvviewer", appauthor=False)


def private_folder(path: Path) -> Path:
    """Made if need be, and closed to other users. Raises OSError."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    if path.stat().st_mode & 0o077 and os.name != "nt":
        path.chmod(0o700)
    return path
