"""Series whose HRV is known, and documents that offer the bundled plugins."""

from functools import cache

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.model.spans import Span
from hrvviewer.plugin_host.host import installed_plugins
from tests.support import analyse, beat_recording


@cache
def _analyses():
    return installed_plugins().analyses()


def document_of(rr_ms, labels=None, **fields):
    return Document(beat_recording(np.asarray(rr_ms) / 1000, labels, **fields), _analyses())


def result_of(analysis_id, rr_ms, labels=None, *, settings=None, **fields):
    result = analyse(document_of(rr_ms, labels, **fields), analysis_id, **(settings or {}))
    assert not result.failed, result.reason
    return result


def waves_ms(duration_s, amplitudes_ms, mean_ms=800):
    """Each interval is a sum of sines at its closing beat. `amplitudes_ms` goes by frequency."""
    frequency_hz, amplitude_ms = np.array(list(amplitudes_ms.items())).T
    rr_ms = np.full(round(1000 * duration_s / mean_ms), float(mean_ms))
    end_s = np.cumsum(rr_ms) / 1000
    for at in range(len(rr_ms)):
        start_s = end_s[at - 1] if at else 0
        for _ in range(3):
            phase = 2 * np.pi * frequency_hz * (start_s + rr_ms[at] / 1000)
            rr_ms[at] = mean_ms + amplitude_ms @ np.sin(phase)
        end_s[at] = start_s + rr_ms[at] / 1000
    return rr_ms


def wandering_ms(count, seed=0):
    """Correlated like sinus rhythm, in whole milliseconds."""
    noise = np.random.default_rng(seed).standard_normal(count + 39)
    return np.rint(800 + 15 * np.convolve(noise, 0.9 ** np.arange(40), "valid"))


def with_premature_beats(rr_ms, beats, letter="V"):
    """Each of these beats comes 300 ms early, and the next one on time."""
    rr_ms, labels, beats = np.array(rr_ms, float), np.full(len(rr_ms) + 1, "N"), np.array(beats)
    rr_ms[beats - 1] -= 300
    rr_ms[beats] += 300
    labels[beats] = letter
    return rr_ms, "".join(labels)


def span_over(kind, rr_ms, first, stop):
    """Touching the intervals from `first` up to `stop`, and no others."""
    time_s = np.append(0, np.cumsum(np.asarray(rr_ms) / 1000))
    return Span(kind, time_s[first] + 0.01, time_s[stop] - 0.01)


def noted(result, words):
    return any(words in note for note in result.notes)
