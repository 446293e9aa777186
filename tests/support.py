"""Builders and shortcuts that the tests share."""

import os
import re
from pathlib import Path

import numpy as np
from pypdf import PdfReader

from hrvviewer.document.document import Document
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import Lead, Recording

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("HRVVIEWER_DATA", ROOT.parent / "shared" / "data"))


def beat_recording(rr_s, labels=None, *, resolution_s=0.001, marks_s=(), **fields):
    """`labels` is a string with one class letter a beat."""
    time_s = np.concatenate([[0], np.cumsum(rr_s)])
    label = np.array([BeatClass[name] for name in labels or "N" * len(time_s)], dtype=np.uint8)
    beats = Beats(time_s, label, resolution_s, "a test", artefact_marks_s=np.array(marks_s, float))
    fields = {"name": "built", "format": "test", "duration_s": float(time_s[-1])} | fields
    return Recording(beats=beats, **fields)


def lead_of(values_mv, rate_hz=250.0, name="II"):
    return Lead(name, rate_hz, len(values_mv), lambda start, stop: values_mv[start:stop])


def signal_recording(values_mv, rate_hz=250.0, **fields):
    lead = lead_of(values_mv, rate_hz)
    return Recording("built", "test", lead.duration_s, leads=(lead,), **fields)


def sinus_intervals_s(count, seed=0):
    """Wandering between about 65 and 95 bpm, with variability that falls as the rate rises."""
    base_s = 0.77 + 0.14 * np.sin(np.arange(count) / 150)
    return (base_s + 0.03 * base_s**2 * np.random.default_rng(seed).standard_normal(count)).round(3)


def write_intervals(path, rr_s):
    path.write_text("".join(f"{1000 * value:.0f}\n" for value in rr_s))
    return path


def analyse(recording, analysis_id, **parameters):
    """Parameters go by their short names, shared ones too."""
    document = recording if isinstance(recording, Document) else Document(recording)
    keys = {p.name: key for key, p in document.analyses.parameters_of(analysis_id).items()}
    document.set_parameters({keys[name]: value for name, value in parameters.items()})
    return document.compute(analysis_id)


def values(result):
    return {name: measure.value for name, measure in result.measures.items()}


def column(result, table, name):
    return np.array([row[name] for row in result.tables[table].records()], dtype=float)


def examples_in(page):
    """The blocks of Python on a page of the manual."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)


def plugin_running(body, declared=""):
    """The source of a plugin with one analysis, `odd`, whose run method is this line."""
    return (
        "import os, sys, time\nimport numpy as np\nfrom hrvviewer.api import *\n"
        "class Odd(Analysis):\n"
        "    id, title, help = 'odd', 'Odd one', 'For a test.'\n"
        f"    quantities = (Quantity('x', 'X'),)\n    {declared}\n"
        f"    def run(self, study, settings, progress):\n        {body}\n"
        "X = {'x': Measure(1.0)}\nANALYSES = [Odd()]\n"
    )


def pages_of(pdf_path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(pdf_path).pages]


def histogram_by_lag(series, embedding, epsilon, longest=800):
    """The recurrence histogram in plain NumPy, vectorised by lag."""
    points = len(series) - embedding.offsets[-1]
    waiting = np.ones(points, dtype=bool)
    counts = np.zeros(longest + 1, dtype=int)
    for lag in range(1, min(longest + 1, points)):
        squares = (series[lag:] - series[:-lag]) ** 2
        distance = squares[: points - lag].copy()
        for offset in embedding.offsets[1:]:
            distance += squares[offset : offset + points - lag]
        returned = waiting[:-lag] & (distance < epsilon * epsilon)
        counts[lag] = np.count_nonzero(returned)
        waiting[:-lag] &= ~returned
    return counts
