import sys

from tests.support import ROOT

# The build's scripts are no package, and import one another by their bare names.
sys.path.append(str(ROOT / "packaging" / "frozen"))
