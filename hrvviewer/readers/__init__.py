"""From a file to a Recording. One module a format, chosen by content."""

from hrvviewer.readers.demo import demo_recording
from hrvviewer.readers.dispatch import read_recording

__all__ = ["demo_recording", "read_recording"]
