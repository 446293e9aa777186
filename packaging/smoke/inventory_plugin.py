"""Tries, from inside the installed program, what no command reaches without a click."""

import importlib
import io
import os
import tempfile
from pathlib import Path

import hrvviewer
from hrvviewer import api

API_VERSION = 1
_FOR_PLUGINS = """
    concurrent.futures.process csv decimal fractions gzip lzma sqlite3 statistics tomllib
    xml.etree.ElementTree zoneinfo numpy.fft numpy.ma numpy.polynomial numpy.random
    scipy.cluster.hierarchy scipy.fft scipy.integrate scipy.interpolate scipy.io scipy.linalg
    scipy.ndimage scipy.optimize scipy.signal scipy.sparse.linalg scipy.spatial scipy.special
    scipy.stats
"""
# A module that is gone, one that has become a package, and a single name that has moved.
_OLD_PATHS = {
    "document.runner": "Runner",
    "ui.commands": "Commands",
    "report.strip_figure": "bookmarked_strips",
}


def _preview_width_px() -> int:
    import pypdfium2

    return int(pypdfium2.PdfDocument.new().new_page(72, 72).render(scale=2).to_pil().width)


def _logo_formats() -> str:
    from PIL import Image

    found = []
    for kind in ("PNG", "JPEG"):
        Image.new("RGB", (8, 8)).save(file := io.BytesIO(), kind)
        found.append(str(Image.open(file).format))
    return " ".join(found)


def _bundled_files() -> dict[str, api.Cell]:
    from PySide6.QtGui import QImage

    from hrvviewer.resources import bundled_folder, resource_path

    manual = bundled_folder("docs")
    data = [*resource_path("models").iterdir(), *bundled_folder("plugins").glob("*/*.json")]
    return {
        "icon_px": QImage(str(resource_path("icons", "hrvviewer.svg"))).width(),
        "picture_px": QImage(str(manual / "pictures" / "map.png")).width(),
        "pages": " ".join(sorted(page.name for page in manual.glob("*.md"))),
        "licences": int(resource_path("third-party-licences.txt").is_file()),
        "data_files": " ".join(sorted(path.name for path in (*data, *manual.glob("pictures/*")))),
    }


def _qt_parts() -> dict[str, api.Cell]:
    from PySide6.QtCore import QCollator, QLocale
    from PySide6.QtPrintSupport import QPrinter

    order = QCollator(QLocale("sv_SE")).compare("ä", "z")
    return {"swedish_order": order, "print_support": QPrinter.__name__}


def _entries_of_a_new_index() -> int:
    from hrvviewer.worklist.index import Index

    with tempfile.TemporaryDirectory() as folder:
        return len(Index(Path(folder)).entries())


class Inventory(api.Analysis):
    id = "inventory"
    title = "Inventory"
    help = "What this installation can load."
    on_demand = True

    def run(self, study: api.Study, settings: api.Settings, progress: api.Progress) -> api.Result:
        for name in _FOR_PLUGINS.split():
            importlib.import_module(name)
        for module, name in _OLD_PATHS.items():
            getattr(importlib.import_module(f"hrvviewer.{module}"), name)
        for name in dir(hrvviewer):
            getattr(hrvviewer, name)
        found = {
            "preview_px": _preview_width_px(),
            "logo_formats": _logo_formats(),
            "library_path": os.environ.get("LD_LIBRARY_PATH"),
            "index_entries": _entries_of_a_new_index(),
            **_bundled_files(),
            **_qt_parts(),
        }
        columns = tuple(api.Column(name, name) for name in found)
        return api.Result({}, {"found": api.Table("Found", columns, (tuple(found.values()),))})


ANALYSES = (Inventory,)
