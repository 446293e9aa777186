"""ECG in closed form, so that the time and class of every beat are known exactly."""

import numpy as np

from hrvviewer.beats.findings import with_findings
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import stretches_of
from tests.support import lead_of

# Besides the classes there are P, a P wave alone, and J, a narrow beat without one.
# (seconds from R, width in seconds, mV along two axes of the heart)
_QRS_T = (
    (-0.03, 0.009, (-0.1, -0.05)),
    (0, 0.011, (1.1, 0.5)),
    (0.03, 0.01, (-0.2, -0.6)),
    (0.26, 0.05, (0.3, 0.2)),
)
_WAVES = {
    "N": ((-0.17, 0.024, (0.13, 0.08)), *_QRS_T),
    "S": ((-0.14, 0.02, (-0.08, 0.05)), *_QRS_T),
    "P": ((0, 0.024, (0.13, 0.08)),),
    "J": _QRS_T,
    "V": ((0, 0.03, (1.4, -1.2)), (0.07, 0.03, (-0.4, 0.2)), (0.26, 0.06, (-0.5, 0.45))),
}


def steady_times_s(duration_s, rr_s=0.8):
    index = np.arange(int((duration_s - 1) / rr_s))
    return 0.5 + rr_s * index + 0.02 * np.sin(index * 1.3)


def ecg_mv(time_s, duration_s, labels=None, *, rate_hz=250.0, leads=2, noise_mv=0.01):
    sample_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    axes_mv = np.zeros((2, len(sample_s)))
    for beat_s, name in zip(time_s, labels or "N" * len(time_s), strict=True):
        near = slice(*np.searchsorted(sample_s, (beat_s - 0.3, beat_s + 0.55)))
        for at_s, width_s, size_mv in _WAVES[name]:
            shape = np.exp(-0.5 * ((sample_s[near] - beat_s - at_s) / width_s) ** 2)
            axes_mv[:, near] += np.outer(size_mv, shape)
    angle = np.arange(leads) * 1.4
    values_mv = np.column_stack([np.cos(angle), np.sin(angle)]) @ axes_mv
    return values_mv + noise_mv * np.random.default_rng(0).standard_normal(values_mv.shape)


def recording_of(values_mv, rate_hz=250.0, **fields):
    leads = tuple(lead_of(row, rate_hz, f"L{index}") for index, row in enumerate(values_mv))
    return Recording("built", "test", leads[0].duration_s, leads=leads, **fields)


def detected(values_mv, rate_hz=250.0, **fields):
    return with_findings(recording_of(values_mv, rate_hz, **fields))


def spans_s(recording, kind):
    return stretches_of(recording.spans, kind)


def write_record(stem, values_mv, rate_hz=250):
    """As WFDB without labels. Returns the header."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    stem.with_suffix(".dat").write_bytes((1000 * values_mv.T).round().astype("<i2").tobytes())
    lines = [f"{stem.name} {len(values_mv)} {rate_hz} {values_mv.shape[1]} 08:00:00"]
    lines += [f"{stem.name}.dat 16 1000/mV 16 0 0 0 0 ECG{n + 1}" for n in range(len(values_mv))]
    stem.with_suffix(".hea").write_text("\n".join(lines) + "\n")
    return stem.with_suffix(".hea")
