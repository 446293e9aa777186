"""PhysioNet's WFDB format.

The files are decoded here rather than by the wfdb package, which reads µV as V, hangs on
some comments and rejects common dates. The tests compare with it wherever it is right.
"""

from hrvviewer.readers.wfdb.locating import find_header
from hrvviewer.readers.wfdb.record import read_lone_annotations, read_wfdb

__all__ = ["find_header", "read_lone_annotations", "read_wfdb"]
