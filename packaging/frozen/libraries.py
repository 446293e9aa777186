"""Which libraries and data files go into the build, and which the user's system provides."""

import filecmp
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path, PurePath

import icu_data

# PyInstaller's record of a file: its place in the build, its source, and its kind.
Entry = tuple[str, str, str]

# All under the LGPL. Several others, such as the virtual keyboard, are under the GPL alone.
_QT_MODULES = """
    Core DBus Gui OpenGL OpenGLWidgets PrintSupport Svg SvgWidgets Test WaylandClient Widgets
    WlShellIntegration XcbQpa
"""
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|wayland|windows|cocoa|offscreen)\b"
    r"|imageformats/(lib)?q(svg|jpeg|ico)\b"
    r"|platforminputcontexts/lib(compose|ibus)|platformthemes/libqxdgdesktopportal"
    r"|(iconengines|styles|printsupport|xcbglintegrations|wayland-[a-z-]*(client|integration))/"
)
# Of the build machine's libraries, those that differ between distributions or are often absent.
_CARRIED = re.compile(
    r"lib(python3.*|bz2|ffi|lzma|mpdec|sqlite3"
    r"|xcb-(cursor|icccm|image|keysyms|render-util|util))\.so"
)
# The graphics driver is loaded into this process, and may need newer ones than a bundle has.
_FROM_THE_SYSTEM = re.compile(
    r"(ld-linux.*|lib(c|dl|m|mvec|pthread|resolv|rt|util|gcc_s|stdc\+\+|z|zstd|expat|uuid"
    r"|EGL|GL|OpenGL|X11|X11-xcb|xcb|xcb-(glx|randr|render|shape|shm|sync|xfixes|xkb)"
    r"|xkbcommon|xkbcommon-x11|wayland-(client|cursor|egl)"
    r"|crypto|ssl|cups|dbus-1|fontconfig|freetype|glib-2\.0|gthread-2\.0))\.so"
)
# The program has no translations, and draws nothing with Matplotlib.
# ONNX Runtime's Python module holds all of its C library. PyQtGraph's logo is never shown,
# and pydicom's data is for images.
_SPARE_DATA = re.compile(
    r"PySide6/.*translations/|mpl-data/(images/|sample_data/|fonts/)"
    r"|libonnxruntime\.so|pyqtgraph/icons/peegee/|pydicom/data/(charset_files|palettes)/"
)


def chosen(entries: list[Entry]) -> list[Entry]:
    """Without Qt's spare parts and the system's libraries, or the links to them."""
    kept = [entry for entry in entries if entry[2] != "SYMLINK" and _is_wanted(entry)]
    places = {PurePath(place) for place, _, _ in kept}
    gone = {PurePath(place) for place, _, kind in entries if kind != "SYMLINK"} - places
    links = [entry for entry in entries if entry[2] == "SYMLINK" and _is_wanted(entry)]
    return kept + [link for link in links if PurePath(link[0]).parent / link[1] not in gone]


def is_from_system(source: str) -> bool:
    """Neither of a wheel nor of Python's own library."""
    homes = [sysconfig.get_path(name) for name in ("purelib", "platlib", "stdlib")]
    return not any(Path(source).is_relative_to(home) for home in homes)


def _is_wanted(entry: Entry) -> bool:
    place, source, kind = PurePath(entry[0]), entry[1], entry[2]
    if qt := re.search(r"(?:^|/)(?:lib)?Qt6?([A-Z]\w+)(?:$|\.(?!py$))", place.as_posix()):
        if kind == "EXTENSION" and qt[1] not in _QT_MODULES.split():
            sys.exit(f"The program imports Qt{qt[1]}. List it in {__file__} if it is LGPL.")
        return qt[1] in _QT_MODULES.split()
    if place.parts[0] == "PySide6" and "plugins" in place.parts:
        return bool(_QT_PLUGINS.search(place.as_posix()))
    if _SPARE_DATA.search(place.as_posix()):
        return False
    if sys.platform == "linux" and kind == "BINARY" and is_from_system(source):
        return bool(_CARRIED.match(place.name))
    return True


def finish_for_linux(folder: Path) -> None:
    """Shrink the libraries, and refuse a build that needs one which users may not have."""
    libraries = [path for path in folder.rglob("*.so*") if _is_library(path)]
    # Those that a wheel carries in its .libs folder were patched in a way that stripping breaks.
    unpatched = [path for path in libraries if path.parent.suffix != ".libs"]
    subprocess.run(["strip", "--strip-unneeded", *unpatched], check=True)
    for library in libraries:
        if library.name.startswith("libicudata."):
            icu_data.trim(library.absolute())
    _link_twins([*libraries, *sorted(folder.rglob("*licences.txt"), key=lambda p: len(p.parts))])
    carried = {path.name for path in libraries}
    for library in libraries:
        header = subprocess.check_output(["objdump", "-p", library], text=True, errors="replace")
        for name in re.findall(r"NEEDED\s+(\S+)", header):
            if name not in carried and not _FROM_THE_SYSTEM.match(name):
                sys.exit(f"{library.name} needs {name}. Say in {__file__} who provides it.")


def _link_twins(paths: list[Path]) -> None:
    """NumPy and SciPy carry the same Fortran runtime, and the licences stand in two places."""
    firsts: dict[str, Path] = {}
    for path in paths:
        first = firsts.setdefault(path.name, path)
        if first != path and filecmp.cmp(first, path, shallow=False):
            path.unlink()
            path.symlink_to(os.path.relpath(first, path.parent))


def _is_library(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"
