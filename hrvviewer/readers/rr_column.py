"""A text file with one RR interval a line: the simplest of the tables."""

from pathlib import Path

from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.readers.table import read_table


def read_rr_column(path: Path) -> Recording:
    return read_table(path, ImportOptions())
