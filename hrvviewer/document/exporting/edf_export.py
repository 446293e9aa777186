"""A recording as EDF+. edfio writes only whole arrays, so its blocks of records are joined."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from hrvviewer.document.exporting.edf_annotations import AnnotationSignal, notes_of
from hrvviewer.document.exporting.excerpt import frame_of, frames_in
from hrvviewer.document.exporting.header_text import in_ascii, lead_labels
from hrvviewer.document.exporting.levels import SURVEY_SHARE, Levels, blocks_of, levels_of
from hrvviewer.document.exporting.staging import staged
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead, Patient, Recording
from hrvviewer.readers.files import read_head

if TYPE_CHECKING:
    import edfio

_MARK = "Exported_by_hrvviewer"
_HEADER_BYTES, _FIELD_WIDTH, _LABEL_WIDTH = 256, 8, 16
_RECORDING_FIELD, _RECORD_COUNT_FIELD = slice(88, 168), slice(236, 244)
_LOWEST_COUNT, _MOST_STEPS = -(2**15), 2**16 - 1
_YEARS = range(1985, 2085)
_RECORD_RANGE_S = (0.5, 10.0)
_LARGEST_MV = 1e5
_SEXES: dict[str | None, Literal["M", "F", "X"]] = {"male": "M", "female": "F"}


@dataclass(frozen=True)
class _Channel:
    """`steps` lie between the limits, which fit the header's eight characters."""

    lead: Lead
    label: str
    low_mv: float
    high_mv: float
    steps: int
    rounded: bool

    @property
    def step_mv(self) -> float:
        return (self.high_mv - self.low_mv) / self.steps

    def signal(self, values_mv: Floats, rate_hz: float) -> "edfio.EdfSignal":
        """Invalid samples lie at the lower limit, where they cannot pass for asystole."""
        import edfio

        steps = np.rint((values_mv - self.low_mv) / self.step_mv)
        steps[~np.isfinite(steps)] = 0
        lowest = max(-(self.steps // 2) - 1, _LOWEST_COUNT)
        return edfio.EdfSignal.from_digital(
            (steps.clip(0, self.steps) + lowest).astype(np.int16),
            rate_hz,
            label=self.label,
            transducer_type="" if self.label == self.lead.name else in_ascii(self.lead.name)[:80],
            physical_dimension="mV" if self.lead.calibrated else "",
            physical_range=(_nudged(self.low_mv, 1), _nudged(self.high_mv, -1)),
            digital_range=(lowest, lowest + self.steps),
        )


def export_edf(recording: Recording, path: Path, progress: Progress) -> list[str]:
    """Returns what the format could not hold, in sentences."""
    import edfio

    if not (leads := recording.leads):
        raise NotComputableError(f"{recording.name} has no ECG; export its beats as WFDB instead")
    frame_hz, per_frame = frame_of(leads)
    record_frames, record_s = _record_for(frame_hz)
    frames = frames_in(leads)
    records = -(-frames // record_frames)
    counts = [count * record_frames for count in per_frame]
    labels = lead_labels(leads, _LABEL_WIDTH)
    with staged(recording, [path], _is_export) as folder:
        levels = levels_of(leads, progress)
        channels = list(map(_channel_for, leads, labels, levels))
        notes = notes_of(recording, labels, [each.invalid_s for each in levels], records * record_s)
        start = recording.clock.start_time
        texts = AnnotationSignal(notes, records, record_s, start.microsecond / 1e6 if start else 0)
        header, width = _header(recording, channels, counts, record_s, texts.least_bytes)
        header[_RECORD_COUNT_FIELD] = f"{records:<{_FIELD_WIDTH}}".encode()
        with (folder / f"part{path.suffix}").open("wb") as file:
            file.write(header)
            for first, stop, block in blocks_of(leads, counts, records):
                if filler := max(stop * record_frames - frames, 0):
                    # The last value is held, since a step would be taken for a beat.
                    for values_mv, count in zip(block, per_frame, strict=True):
                        values_mv[-filler * count :] = values_mv[-filler * count - 1]
                signals = list(map(_Channel.signal, channels, block, counts))
                data = _bytes_of(edfio.Edf(signals))[_HEADER_BYTES * (len(leads) + 1) :]
                size = 2 * sum(counts)
                for at, record in enumerate(range(first, stop)):
                    file.write(data[at * size : (at + 1) * size])
                    file.write(texts.of_record(record).ljust(width, b"\0"))
                progress.report(SURVEY_SHARE + (1 - SURVEY_SHARE) * stop / records)
    return _losses(recording, channels, levels)


def _is_export(path: Path) -> bool:
    return _MARK.encode() in read_head(path, _HEADER_BYTES)[_RECORDING_FIELD]


def _bytes_of(edf: "edfio.Edf") -> memoryview:
    edf.write(buffer := io.BytesIO())
    return buffer.getbuffer()


def _header(
    recording: Recording,
    channels: Sequence[_Channel],
    counts: Sequence[int],
    record_s: float,
    annotation_bytes: int,
) -> tuple[bytearray, int]:
    """That of a file of one record, and the room that it gives a record's annotations."""
    import edfio

    date, time = recording.clock.start_date, recording.clock.start_time
    sample = edfio.Edf(
        [c.signal(np.zeros(n), n / record_s) for c, n in zip(channels, counts, strict=True)],
        patient=_patient(recording.patient),
        recording=edfio.Recording(
            startdate=date if date and time and date.year in _YEARS else None,
            equipment_code=_MARK,
            additional=["SYNTHETIC_DATA"] * recording.synthetic,
        ),
        starttime=time and time.replace(microsecond=0),
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(0, None, "x" * max(annotation_bytes - 10, 1))],
    )
    data, size = _bytes_of(sample), sample.bytes_in_header_record
    return bytearray(data[:size]), len(data) - size - 2 * sum(counts)


def _patient(patient: Patient) -> "edfio.Patient":
    import edfio

    def field(text: str | None, width: int) -> str:
        return in_ascii(text or "").replace(" ", "_")[:width] or "X"

    unborn = patient.age_years is not None and not patient.birth_date
    age = [f"{patient.age_years:.3g}_years"] if unborn else []
    code = field(patient.identifier, 40)
    return edfio.Patient(
        code=code,
        sex=_SEXES.get(patient.sex, "X"),
        birthdate=patient.birth_date,
        name=field(patient.name, 62 - len(code)),
        additional=age,
    )


def _record_for(frame_hz: float) -> tuple[int, float]:
    """Frames, and their seconds in eight characters: the truest rate, then nearest to 1 s."""
    fewest, most = (max(math.floor(limit_s * frame_hz), 1) for limit_s in _RECORD_RANGE_S)
    frames = np.arange(fewest, most + 1)
    exact_s = frames / frame_hz
    stated_s = _as_stated(exact_s)
    errors = np.abs(stated_s / exact_s - 1).clip(1e-11)
    best = np.lexsort((np.abs(np.log(exact_s)), errors))[0]
    return int(frames[best]), float(stated_s[best])


def _channel_for(lead: Lead, label: str, levels: Levels) -> _Channel:
    """The limits are those of the lead's own levels that eight characters state best."""
    low_mv, high_mv, step_mv = levels.low_mv, levels.high_mv, levels.step_mv
    if max(-low_mv, high_mv) > _LARGEST_MV:
        raise NotComputableError(f"the values of {lead.name} are too large for EDF; try WFDB")
    if not step_mv or (spare := _MOST_STEPS - round((high_mv - low_mv) / step_mv)) < 0:
        low_mv, high_mv = math.floor(low_mv * 10) / 10, math.ceil(high_mv * 10) / 10
        return _Channel(lead, label, low_mv, max(high_mv, low_mv + 1), _MOST_STEPS, rounded=True)
    beyond = np.arange(spare + 1)
    lows_mv, highs_mv = low_mv - beyond * step_mv, high_mv + beyond * step_mv
    low_errors, high_errors = (
        # Python writes the smallest numbers with an exponent, which edfio cannot round.
        np.where(np.abs(ends) < 1e-3, 1, np.abs(_as_stated(ends) - ends).clip(1e-10))
        for ends in (lows_mv, highs_mv)
    )
    low_errors[0] *= 2  # If it can be had, invalid samples get a level of their own.
    below = int(np.argmin(low_errors + np.minimum.accumulate(high_errors)[::-1]))
    above = int(np.argmin(high_errors[: spare - below + 1]))
    low_mv, high_mv = _as_stated(np.array([lows_mv[below], highs_mv[above]])).tolist()
    return _Channel(lead, label, low_mv, high_mv, _MOST_STEPS - spare + below + above, False)


def _decimals(values: Floats) -> Floats:
    digits = np.floor(np.log10(np.abs(values).clip(1))) + 1
    return np.asarray((_FIELD_WIDTH - 1 - digits - (values < 0)).clip(0))


def _as_stated(values: Floats) -> Floats:
    factor = 10.0 ** _decimals(values)
    return np.asarray(np.rint(values * factor) / factor)


def _nudged(limit: float, inwards: int) -> float:
    """edfio rounds limits outwards, and a float's error would cost a whole last digit."""
    last_digit = 10.0 ** -float(_decimals(np.array(limit)))
    return limit if float(limit).is_integer() else limit + inwards * last_digit / 4


def _losses(
    recording: Recording, channels: Sequence[_Channel], levels: Sequence[Levels]
) -> list[str]:
    losses = []
    if rounded := [channel for channel in channels if channel.rounded]:
        error_uv = 500 * max(channel.step_mv for channel in rounded)
        by = f" by up to {error_uv:.2g} µV" if all(c.lead.calibrated for c in rounded) else ""
        names = ", ".join(channel.label for channel in rounded)
        losses.append(f"EDF has 16 bits, so the samples of {names} are rounded{by}. WFDB has 32.")
    if any(len(each.invalid_s) for each in levels):
        losses.append("EDF has no invalid samples: they lie at the lower limit, and are annotated.")
    if (date := recording.clock.start_date) and date.year not in _YEARS:
        losses.append("The date is left out, since EDF takes only the years 1985 to 2084.")
    patient = recording.patient
    stated = _patient(patient)
    for title, given, kept in (
        ("name", patient.name, stated.name),
        ("ID", patient.identifier, stated.code),
    ):
        if given and kept != given.replace(" ", "_"):
            losses.append(f"EDF's header is short and in ASCII, so the {title} reads {kept}.")
    return losses
