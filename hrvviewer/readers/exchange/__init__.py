"""The ECG formats of hospital archives and clinical trials: DICOM waveforms and HL7 aECG."""

from hrvviewer.readers.exchange.aecg import is_aecg, read_aecg
from hrvviewer.readers.exchange.dicom import is_dicom, read_dicom

__all__ = ["is_aecg", "is_dicom", "read_aecg", "read_dicom"]
