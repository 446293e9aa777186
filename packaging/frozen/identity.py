"""How the program presents itself to Windows and macOS: icon, version and file type."""

import re
from pathlib import Path
from typing import Any

from PIL import ImageQt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from hrvviewer import __version__
from hrvviewer.document.saving.review_format import SUFFIX
from hrvviewer.resources import resource_path

ICON = resource_path("icons", "hrvviewer.svg")
BUNDLE_ID = "local.hrvviewer"
# Both systems want numbers alone, without a suffix such as rc1.
_RELEASE = re.split(r"\.?[^\d.]", __version__)[0]
_ICON_PX = 1024


def write_icon(path: Path) -> Path:
    """An .ico or .icns file, in which Pillow puts all the usual sizes."""
    image = QImage(_ICON_PX, _ICON_PX, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    ImageQt.fromqimage(image).save(path)
    return path


def windows_version(file_name: str) -> Any:
    from PyInstaller.utils.win32 import versioninfo as info  # It imports on Windows alone.

    numbers = (*map(int, _RELEASE.split(".")), 0, 0, 0)[:4]
    texts = {
        "ProductName": "hrvviewer",
        "FileDescription": "hrvviewer",
        "OriginalFilename": file_name,
        "ProductVersion": __version__,
        "FileVersion": __version__,
    }
    # US English and Unicode, once as hexadecimal text and once as numbers.
    table = info.StringTable("040904B0", [info.StringStruct(*item) for item in texts.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])])
    fixed = info.FixedFileInfo(filevers=numbers, prodvers=numbers)
    return info.VSVersionInfo(fixed, [info.StringFileInfo([table]), language])


def macos_properties() -> dict[str, object]:
    review_type = f"{BUNDLE_ID}.review"
    return {
        "CFBundleShortVersionString": _RELEASE,
        "CFBundleVersion": _RELEASE,
        "LSApplicationCategoryType": "public.app-category.medical",
        "NSPrincipalClass": "NSApplication",
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": "Holter review",
                "CFBundleTypeRole": "Editor",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [review_type],
            }
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": review_type,
                "UTTypeDescription": "Holter review",
                "UTTypeConformsTo": ["public.data"],
                "UTTypeTagSpecification": {"public.filename-extension": [SUFFIX.lstrip(".")]},
            }
        ],
    }
