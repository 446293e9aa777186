"""The file that says which plugins the user has switched on or off."""

from pathlib import Path

from hrvviewer.files import load_json, save_json
from hrvviewer.folders import user_folder
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.plugin_host.discovery import find_candidates, plugin_folder

_KIND, _VERSION = "plugin switches", 1


def switches_path() -> Path:
    return user_folder() / "plugins.json"


def load_switches() -> dict[str, bool]:
    """By ``origin/name``. Raises FileError if the file is damaged."""
    path = switches_path()
    try:
        exists = path.exists()
    except OSError as error:
        raise FileError(path, error) from error
    enabled = load_json(path, _KIND, _VERSION).get("enabled") if exists else {}
    if not (isinstance(enabled, dict) and all(isinstance(on, bool) for on in enabled.values())):
        raise FileError(path, "the list of plugins is damaged")
    return enabled


def switch(name: str, *, enabled: bool) -> str:
    """Name the plugin alone or, where two share a name, by its key. Returns the key."""
    keys = [c.key for c in find_candidates() if name.removesuffix(".py") in (c.name, c.key)]
    if not keys:
        raise SettingError(f"there is no plugin {name!r}; your own go in {plugin_folder()}")
    if len(set(keys)) > 1:
        raise SettingError(f"say which {name}: {' or '.join(keys)}")
    path, switches = switches_path(), load_switches() | {keys[0]: enabled}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(path, error) from error
    save_json(path, _KIND, _VERSION, {"enabled": switches})
    return keys[0]
