"""An ECG of arcs and straight lines, whose intervals and ST level are known exactly."""

import datetime as dt

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.model.beats import Beats
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.model.waves import Waves
from hrvviewer.plugin_host.host import installed_plugins
from tests.support import lead_of

ONSET_S = -0.04


def between(start_s, end_s, inside, outside=0.0, ramp_s=1e-3):
    """A course in time, which ramps within its two ends."""
    corners_s = start_s, start_s + ramp_s, end_s - ramp_s, end_s
    return lambda time_s: np.interp(time_s, corners_s, (outside, inside, inside, outside))


def drawn(duration_s, *, rate_hz=250.0, noise_mv=0.01, wander_mv=0.0, start_h=22, **courses):
    """Two leads. Each course is a number, or a function of time; `st_uv` is in the first lead."""
    usual = {"rr_s": 0.8, "pr_ms": 160, "qrs_ms": 90, "qt_ms": 380, "st_uv": 0, "r_mv": 1.2}
    courses = usual | {"template": 1} | courses

    def at(name, time_s):
        return (courses[name](time_s) if callable(courses[name]) else courses[name]) + 0 * time_s

    beat_s = [0.7]
    while beat_s[-1] < duration_s - 1.5:
        beat_s.append(beat_s[-1] + float(at("rr_s", beat_s[-1])))
    beat_s = np.array(beat_s).round(3)
    onset_s = beat_s + ONSET_S
    p_onset_s = onset_s - at("pr_ms", beat_s) / 1000
    end_s, t_end_s = (onset_s + at(name, beat_s) / 1000 for name in ("qrs_ms", "qt_ms"))
    sample_s = np.arange(round(duration_s * rate_hz)) / rate_hz

    def line(corners_s, heights_mv):
        heights_mv = np.column_stack([height + 0 * beat_s for height in heights_mv])
        return np.interp(sample_s, np.column_stack(corners_s).ravel(), heights_mv.ravel())

    def arc(first_s, last_s):
        return np.sin(np.pi / 2 * line([first_s, (first_s + last_s) / 2, last_s], [0, 1, 0])) ** 1.5

    slow_mv = 0.15 * arc(p_onset_s, p_onset_s + 0.1) + 0.3 * arc(t_end_s - 0.16, t_end_s)
    qrs_s = [onset_s, beat_s, (beat_s + end_s) / 2, end_s]
    st_mv = at("st_uv", beat_s) / 1000
    st_mv = line([end_s - 0.02, end_s, t_end_s - 0.1, t_end_s], [0, st_mv, st_mv, 0])
    values_mv = np.array(
        [
            slow_mv + line(qrs_s, [0, at("r_mv", beat_s), -0.3, 0]) + st_mv,
            0.6 * slow_mv + line(qrs_s, [0, 0.5, -0.7, 0]),
        ]
    )
    values_mv += noise_mv * np.random.default_rng(0).standard_normal(values_mv.shape)
    values_mv += wander_mv * (np.sin(1.7 * sample_s) + np.sin(0.23 * sample_s))
    sure, template = np.ones(len(beat_s)), at("template", beat_s).round().astype(np.int32)
    return Recording(
        "drawn",
        "test",
        duration_s,
        clock=Clock(dt.time(start_h, 55)),
        leads=tuple(
            lead_of(row, rate_hz, name) for row, name in zip(values_mv, ("V5", "V1"), strict=True)
        ),
        beats=Beats(beat_s, np.zeros(len(beat_s), np.uint8), 0.001, "a test", template=template),
        assessed=frozenset(SpanKind),
        waves=Waves(beat_s, onset_s, end_s, t_end_s, sure, p_onset_s + 0.05, p_onset_s, sure),
    )


def document_of(recording):
    return Document(recording, installed_plugins().analyses())


def handle_of(plot, title):
    return next(handle for handle in plot.handles if handle.title == title)
