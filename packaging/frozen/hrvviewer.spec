# PyInstaller runs this for freeze.py, and provides the names in capitals.
import sys
from pathlib import Path

import identity
import libraries
import modules
from notices import NOTICES, notices

work = Path(workpath)
found = Analysis(
    [str(Path(SPECPATH, "launch.py"))],
    hiddenimports=modules.imported_by_name(),
    datas=modules.data_files(),
    excludes=modules.EXCLUDED,
    hooksconfig={"matplotlib": {"backends": []}},
)
files = libraries.chosen(found.binaries + found.datas)
(work / NOTICES).write_text(notices(files + found.pure + found.scripts), encoding="utf-8")
files.append((str(Path("hrvviewer", "_resources", NOTICES)), str(work / NOTICES), "DATA"))
archive = PYZ(found.pure)


def program(name, **options):
    return EXE(archive, found.scripts, name=name, exclude_binaries=True, upx=False, **options)


if sys.platform == "win32":
    # A Windows program either opens a console or has no output, so there is one of each.
    icon = str(identity.write_icon(work / "hrvviewer.ico"))
    programs = [
        program(name, console=console, icon=icon, version=identity.windows_version(f"{name}.exe"))
        for name, console in (("hrvviewer", True), ("hrvviewerw", False))
    ]
else:
    programs = [program("hrvviewer", console=sys.platform != "darwin")]
folder = COLLECT(*programs, files, name="hrvviewer", upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="hrvviewer.app",
        icon=str(identity.write_icon(work / "hrvviewer.icns")),
        bundle_identifier=identity.BUNDLE_ID,
        info_plist=identity.macos_properties(),
    )
