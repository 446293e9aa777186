import sys
from pathlib import Path

# `python -m` would import from the working directory, which is often a recording's folder.
if sys.path and Path(sys.path[0]) in (Path(), Path.cwd()):
    del sys.path[0]

from hrvviewer.cli.main import main

raise SystemExit(main())
