"""import-linter refuses circles among siblings, but not those through a package's `__init__`."""

import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import grimp


def circle_in(graph):
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return set(error.args[1])
    return set()


def test_no_module_imports_itself_by_any_route():
    graph = grimp.build_graph("hrvviewer", "plugins", cache_dir=None)
    assert circle_in(graph) == set()
    graph.add_import(importer="hrvviewer.readers.dispatch", imported="hrvviewer.readers")
    assert circle_in(graph) == {"hrvviewer.readers", "hrvviewer.readers.dispatch"}


def test_the_slow_libraries_wait_until_they_are_used():
    code = (
        "import sys, hrvviewer.cli.main, hrvviewer.ui.main_window\n"
        "from hrvviewer.plugin_host.host import installed_plugins\n"
        "installed_plugins().analyses(); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "hrvviewer.api" in loaded
    slow = {"scipy.ndimage", "scipy.signal", "numba", "pydicom", "wfdb", "edfio", "reportlab"}
    assert loaded & slow == set()
