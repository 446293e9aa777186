"""The ISHNE Holter format, with THEW's annotation files or a Lifecard beat list."""

from hrvviewer.readers.ishne.header import ANNOTATION_MARK, SIGNAL_MARK
from hrvviewer.readers.ishne.record import read_ishne, with_ishne_signal

__all__ = ["ANNOTATION_MARK", "SIGNAL_MARK", "read_ishne", "with_ishne_signal"]
