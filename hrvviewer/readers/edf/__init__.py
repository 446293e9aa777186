"""EDF, EDF+ and BDF.

They are decoded here rather than by edfio, which closes the gaps of EDF+D and loads a BDF file
whole. The tests compare with it wherever it is right.
"""

from hrvviewer.readers.edf.header import is_edf
from hrvviewer.readers.edf.record import read_edf, signal_overview

__all__ = ["is_edf", "read_edf", "signal_overview"]
