"""Where the bundled fonts, icons, cohorts, plugins and manual are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled_folder(name: str) -> Path:
    """``resources``, ``plugins`` or ``docs``, which a wheel carries inside the package."""
    installed = _PACKAGE / f"_{name}"
    return installed if installed.is_dir() else _PACKAGE.parent / name


def resource_path(*parts: str) -> Path:
    return bundled_folder("resources").joinpath(*parts)
