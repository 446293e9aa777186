"""DICOM waveforms written by pydicom, and HL7 aECG written as text."""

import numpy as np
from pydicom import Dataset, dcmwrite, uid
from pydicom.dataset import FileMetaDataset


def dataset(**attributes):
    made = Dataset()
    made.update(attributes)
    return made


def coded(value, meaning, scheme="MDC"):
    return [dataset(CodeValue=value, CodingSchemeDesignator=scheme, CodeMeaning=meaning)]


def channel(meaning="Lead II", code="2:2", unit="uV", **attributes):
    scale = {
        "ChannelSensitivity": 2.5,
        "ChannelSensitivityUnitsSequence": coded(unit, unit, "UCUM"),
    }
    return dataset(
        ChannelSourceSequence=coded(code, meaning), **(scale if unit else {}) | attributes
    )


def group(counts, channels=None, rate_hz=250, sample="<i2", **attributes):
    """`counts` has a column for each channel."""
    counts = np.asarray(counts).astype(sample).reshape(len(counts), -1)
    coding = {"i1": "SB", "u1": "UB", "i2": "SS", "u2": "US", "i4": "SL"}[sample[-2:]]
    made = dataset(
        WaveformOriginality="ORIGINAL",
        NumberOfWaveformChannels=counts.shape[1],
        NumberOfWaveformSamples=len(counts),
        SamplingFrequency=rate_hz,
        ChannelDefinitionSequence=channels or [channel()],
        WaveformBitsAllocated=8 * counts.itemsize,
        WaveformSampleInterpretation=coding,
    )
    made.add_new("WaveformData", "OW", counts.tobytes())
    made.update(attributes)
    return made


def mark(meaning=None, positions=None, kind="POINT", of_group=1, **attributes):
    made = dataset(ReferencedWaveformChannels=[of_group, 0], **attributes)
    if meaning:
        made.ConceptNameCodeSequence = coded("1", meaning)
    if positions is not None:
        made.update({"TemporalRangeType": kind, "ReferencedSamplePositions": positions})
    return made


def write_dicom(path, groups, syntax=uid.ExplicitVRLittleEndian, undefined=False, **attributes):
    made = dataset(
        SpecificCharacterSet="ISO_IR 192",
        SOPClassUID=uid.AmbulatoryECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        AcquisitionDateTime="20200313083005.5+0100",
        PatientName="Prüfling^Erste",
        PatientID="A17",
        PatientBirthDate="19500314",
        PatientSex="F",
        ReferringPhysicianName="Referrer^Test",
    )
    made.update(attributes)
    if groups:
        made.WaveformSequence = groups
        made["WaveformSequence"].is_undefined_length = undefined
        for item in groups:
            item.is_undefined_length_sequence_item = undefined
    made.file_meta = FileMetaDataset()
    made.file_meta.TransferSyntaxUID = syntax
    dcmwrite(path, made, enforce_file_format=True)
    return path


def sequence_set(leads, head="20200313083005.500", step='value="0.004" unit="s"', scale="2.5"):
    axis, unit = ("ABSOLUTE", "") if len(head) > 10 else ("RELATIVE", ' unit="s"')
    sequences = [
        f'<code code="TIME_{axis}"/><value><head value="{head}"{unit}/><increment {step}/></value>',
        *(
            f'<code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.1" unit="mV"/>'
            f'<scale value="{scale}" unit="uV"/>'
            f"<digits>{' '.join(map(str, counts))}</digits></value>"
            for name, counts in leads.items()
        ),
    ]
    parts = "".join(f"<component><sequence>{one}</sequence></component>" for one in sequences)
    return f"<component><sequenceSet>{parts}</sequenceSet></component>"


def annotation(code, *times_ms, inner="", text=""):
    ends = [f'value="{time_ms}" unit="ms"' for time_ms in times_ms]
    value = "<value><low {}/><high {}/></value>" if len(ends) == 2 else "<value {}/>"
    support = ends and (
        '<support><supportingROI><component><boundary><code code="TIME_RELATIVE"/>'
        f"{value.format(*ends)}</boundary></component></supportingROI></support>"
    )
    what = f'<value code="MDC_ECG_{code}"/>' if code else f"<value>{text}</value>"
    return f"<component><annotation>{what}{support or ''}{inner}</annotation></component>"


def write_aecg(path, sets, annotations="", derived="", code="RHYTHM"):
    path.write_text(
        '<?xml version="1.0"?><AnnotatedECG xmlns="urn:hl7-org:v3"><code code="93000"/>'
        '<effectiveTime><center value="20200313080000"/></effectiveTime><componentOf>'
        '<effectiveTime><low value="20200101070000"/></effectiveTime><trialSubject>'
        '<id extension="A17"/><subjectDemographicPerson><name><family>Prüfling</family>'
        '<given>Erste</given></name><administrativeGenderCode code="F"/>'
        '<birthTime value="19500314"/></subjectDemographicPerson></trialSubject></componentOf>'
        f'<component><series><code code="{code}"/>'
        f'<effectiveTime><low value="20200313083005.5"/></effectiveTime>{sets}'
        f"<subjectOf><annotationSet>{annotations}</annotationSet></subjectOf>"
        f"<derivation><derivedSeries>{derived}</derivedSeries></derivation>"
        "</series></component></AnnotatedECG>",
        encoding="utf-8",
    )
    return path
