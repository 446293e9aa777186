"""Files for and from other systems, which need pydicom, edfio and wfdb."""

import io
from pathlib import Path

import edfio
import numpy as np
import pydicom
import pytest
import soundfile
from installed import Installed
from numpy.typing import NDArray
from pydicom.dataset import Dataset, FileMetaDataset
from pypdf import PdfReader
from records import generated_beats_s


@pytest.fixture
def ecg_uv(generated: Path) -> NDArray[np.int16]:
    return np.asarray(soundfile.read(generated.with_suffix(".dat"), dtype="int16")[0])


def dataset(**attributes: object) -> Dataset:
    made = Dataset()
    for keyword, value in attributes.items():
        setattr(made, keyword, value)
    return made


def write_waveform(path: Path, ecg_uv: NDArray[np.int16]) -> Path:
    channel = dataset(
        ChannelSourceSequence=[dataset(CodeValue="2:2", CodeMeaning="Lead II")],
        ChannelSensitivity=1,
        ChannelSensitivityUnitsSequence=[dataset(CodeValue="uV")],
    )
    group = dataset(
        NumberOfWaveformChannels=1,
        NumberOfWaveformSamples=len(ecg_uv),
        SamplingFrequency=250,
        ChannelDefinitionSequence=[channel],
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
        WaveformData=ecg_uv.astype("<i2").tobytes(),
    )
    file = dataset(
        SOPClassUID=pydicom.uid.AmbulatoryECGWaveformStorage,
        SOPInstanceUID=pydicom.uid.generate_uid(),
        PatientID="SMOKE-1",
        AcquisitionDateTime="20200313083005",
        WaveformSequence=[group],
        file_meta=FileMetaDataset(),
    )
    file.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    file.save_as(path, enforce_file_format=True)
    return path


def test_a_dicom_ecg_gets_a_dicom_report(
    app: Installed, ecg_uv: NDArray[np.int16], tmp_path: Path
) -> None:
    source = write_waveform(tmp_path / "ecg.dcm", ecg_uv)
    app.run("report", source, "--format", "dicom", "-o", path := tmp_path / "report.dcm")
    report = pydicom.dcmread(path)
    assert report.PatientID == "SMOKE-1"
    assert "SMOKE-1" in PdfReader(io.BytesIO(report.EncapsulatedDocument)).pages[0].extract_text()
    assert not (app.home / ".pydicom").exists(), "pydicom went looking for its examples"


def test_a_range_is_exported_as_wfdb_and_that_as_edf(
    app: Installed, generated: Path, ecg_uv: NDArray[np.int16], tmp_path: Path
) -> None:
    record, expected_uv = tmp_path / "part", ecg_uv[25_000:50_000]
    app.run("export", generated, "-o", record, "--format", "wfdb-record", "--range", "100", "200")
    assert np.array_equal(np.fromfile(record.with_suffix(".dat"), "<i2"), expected_uv)
    flags = ("--format", "edf", "--beats", "file", "--anonymise")
    app.run("export", record.with_suffix(".hea"), "-o", path := tmp_path / "part.edf", *flags)
    edf = edfio.read_edf(path)
    assert 1000 * edf.signals[0].data == pytest.approx(expected_uv, abs=1e-6)
    known_s = generated_beats_s() - 100
    found_s = [note.onset for note in edf.annotations if note.text == "N"]
    assert found_s == pytest.approx(known_s[(known_s > 0) & (known_s < 100)], abs=0.02)
