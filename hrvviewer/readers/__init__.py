"""From a file to a Recording. One module a format, chosen by content."""

from hrvviewer.readers.demo import demo_recording
from hrvviewer.readers.dispatch import preview_file, read_recording
from hrvviewer.readers.table import Preview

__all__ = ["Preview", "demo_recording", "preview_file", "read_recording"]
