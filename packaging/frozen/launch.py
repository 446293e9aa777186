"""Where the frozen program starts."""

import os
import sys

from platformdirs import user_cache_path
from vtk_parts import stand_in_for_left_out

from hrvviewer.cli.main import main

# PyVista loads Matplotlib, which would otherwise make a temporary folder at every start.
os.environ["MPLCONFIGDIR"] = str(user_cache_path("hrvviewer", appauthor=False) / "matplotlib")

if sys.platform == "linux":
    # A PDF viewer or file manager that the program starts must not load the bundled libraries.
    # This process has read its search path already, and Qt finds its plugins through qt.conf.
    for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        os.environ.pop(name, None)
    if users_own := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = users_own
    # The program's own child processes then have to set the search path again.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"

stand_in_for_left_out()
sys.exit(main())
