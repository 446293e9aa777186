"""The third-party licences of exactly what a build holds."""

import platform
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

from libraries import Entry, is_from_system

from hrvviewer import __version__
from hrvviewer.resources import resource_path

NOTICES = "third-party-licences.txt"
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
# These wheels carry no licence file.
_PART_OF = {"shiboken6": "PySide6", "pyobjc-core": "PyObjC, like pyobjc-framework-Cocoa"}
_QT_NOTE = """\
Qt and PySide6 are copyright The Qt Company Ltd. and other contributors, and are used under
version 3 of the LGPL. They are separate files in the folders PySide6 and shiboken6, which you
may replace with your own. Source: https://download.qt.io/official_releases/
Notices of the code inside Qt, ICU among it: https://doc.qt.io/qt-6/licenses-used-in-qt.html
The LGPL is written as an addition to the GPL, so both texts follow."""
_VTK_NOTE = """\
VTK's libraries include others, such as FreeType, libpng and libjpeg-turbo. Their notices are in
the folder ThirdParty of VTK's source: https://vtk.org/download/"""


def notices(entries: Iterable[Entry]) -> str:
    """Ends the build if a package is under the GPL, or if its licence cannot be found."""
    sources = {Path(source) for _, source, kind in entries if kind != "SYMLINK" and source}
    sections = {
        f"Python {platform.python_version()}": _python_licence(),
        "DejaVu fonts": _text(resource_path("fonts", "LICENSE")),
    }
    for package in sorted(distributions(), key=lambda package: package.name.lower()):
        files = {Path(str(file.locate())) for file in package.files or ()}
        if package.name != "hrvviewer" and files & sources:
            sections[f"{package.name} {package.version}"] = package_licence(package, sources)
    if sys.platform == "linux":
        sections |= _system_licences(sources)
    contents = "\n".join(f"  {title}" for title in sections)
    texts = (f"{'=' * 78}\n{title}\n{'=' * 78}\n\n{text}" for title, text in sections.items())
    opening = f"hrvviewer {__version__} contains this work of others:\n\n{contents}"
    return "\n\n".join([opening, *texts]) + "\n"


def package_licence(package: Distribution, collected: set[Path]) -> str:
    name = package.name.lower().replace("_", "-")
    if name in _PART_OF:
        return f"A part of {_PART_OF[name]}, under the same terms."
    if name == "pyside6-essentials":
        texts = sorted(Path(__file__).with_name("qt_licence").iterdir(), reverse=True)
        return "\n\n".join([_QT_NOTE, *map(_text, texts)])
    # PyInstaller's start-up code is exempt from its GPL, as its licence file says.
    if not name.startswith("pyinstaller") and _is_gpl(package):
        sys.exit(f"{package.name} is under the GPL, and must not be in the build.")
    parts = [f"--- {file} ---\n\n{_text(path)}" for file, path in _files(package, collected)]
    if not parts:
        sys.exit(f"{package.name} has no licence file.")
    return "\n\n".join([_VTK_NOTE, *parts] if name == "vtk" else parts)


def _is_gpl(package: Distribution) -> bool:
    fields = (package.metadata.get_all(n, []) for n in ("License-Expression", "License"))
    # Some packages put whole texts into the field, with those of their compiler's runtime.
    terms = [value.partition("\n")[0] for values in fields for value in values]
    terms += [c for c in package.metadata.get_all("Classifier", []) if c.startswith("License")]
    return any(re.search(r"\bA?GPL|GNU (Affero )?General", term) for term in terms)


def _files(package: Distribution, collected: set[Path]) -> Iterator[tuple[str, Path]]:
    """The package's own licence files, and those that lie beside something collected."""
    folders = {source.parent for source in collected}
    for file in package.files or ():
        path = Path(str(file.locate()))
        if _LICENCE_FILE.search(str(file)) and not file.suffix.startswith((".py", ".so")):
            own = file.parts[0].endswith(".dist-info") or file.parts[0] == "licensing"
            if own or path.parent in folders:
                yield "/".join(file.parts[1:]), path


def _python_licence() -> str:
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (path := Path(folder, "LICENSE.txt")).is_file():
            return _text(path)
    sys.exit("This Python has no LICENSE.txt.")


def _system_licences(sources: set[Path]) -> dict[str, str]:
    sections = {}
    for library in sorted(sources):
        if re.match(r"lib(?!python).*\.so", library.name) and is_from_system(str(library)):
            package = _debian_package(library)
            sections[package] = _text(Path("/usr/share/doc", package, "copyright"))
    return sections


def _debian_package(library: Path) -> str:
    query = ["dpkg-query", "--search", f"*/{library.resolve().name}"]
    try:
        return subprocess.check_output(query, text=True).partition(":")[0]
    except (OSError, subprocess.CalledProcessError):
        sys.exit(f"dpkg does not know the licence of {library}. Build on Debian or Ubuntu.")


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip("\n")
