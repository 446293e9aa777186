"""Ten days against one, for every analysis and the report.

The recordings are nsr2db/nsr001, which has intervals alone, and mitdb/119 with its ECG, repeated.
"""

import gc
import time
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.protocol import Need
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import COLUMNS
from hrvviewer.model.progress import Progress
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.report.pdf import make_report
from tests.benchmarks.lines import Line
from tests.support import DATA

MOST_GROWTH = 12
ROUNDS = 5
ENOUGH_S = 6.0


def repeated(once, times):
    beats, starts_s = once.beats, once.duration_s * np.arange(times)
    columns = {n: np.tile(c, times) for n in COLUMNS if (c := getattr(beats, n)) is not None}
    columns |= {
        name: np.add.outer(starts_s, getattr(beats, name)).ravel()
        for name in ("time_s", "artefact_marks_s")
    }
    spans = [
        replace(span, start_s=span.start_s + at_s, end_s=span.end_s + at_s)
        for at_s in starts_s.tolist()
        for span in once.spans
    ]
    waves = once.waves and {
        name: np.add.outer(starts_s * name.endswith("_s"), column).ravel()
        for name, column in vars(once.waves).items()
    }
    return replace(
        once,
        waves=waves and replace(once.waves, **waves),
        duration_s=times * once.duration_s,
        beats=replace(beats, **columns),
        spans=tuple(spans),
        leads=tuple(looped(lead, times) for lead in once.leads),
        stored_rr_s=None,
    )


def looped(lead, times):
    values_mv = lead.read_mv(0, lead.samples)

    def fetch_mv(start, stop):
        return values_mv[np.arange(start, stop) % len(values_mv)]

    return replace(lead, samples=times * lead.samples, fetch_mv=fetch_mv)


def seconds(recording, name):
    """With a new document and leads, so that nothing is known. None if it does not apply."""
    recording = replace(recording, leads=tuple(map(replace, recording.leads)))
    document = Document(recording, installed_plugins().analyses())
    if name == "follow_up":
        document.set_follow_up([replace(recording, name="earlier")])
    gc.collect()
    start_s = time.perf_counter()
    if name == "report":
        make_report(document)
    elif document.request(name).run(Progress()).reason:
        return None
    return time.perf_counter() - start_s


def best_seconds(day, ten_days, name):
    if seconds(day, name) is None:
        return None
    rounds = []
    while len(rounds) < ROUNDS and np.sum(rounds) < ENOUGH_S:
        rounds.append((seconds(day, name), seconds(ten_days, name)))
    return np.min(rounds, axis=0).tolist()


def measure():
    sources = {"nsr001": ("nsr2db/nsr001.hea", 1), "119": ("mitdb/119.hea", 48)}
    pairs = {}
    for title, (path, times) in sources.items():
        once = open_document(DATA / path).recording
        pairs[title] = repeated(once, times), repeated(once, 10 * times)
    analyses = installed_plugins().analyses()
    for name in [*(analysis.id for analysis in analyses), "report"]:
        needs_ecg = name != "report" and Need.ECG in analyses[name].needs
        timed = {t: best_seconds(*pairs[t], name) for t in pairs if t == "119" or not needs_ecg}
        if not (timed := {title: times_s for title, times_s in timed.items() if times_s}):
            continue  # Neither patient is paced.
        title, (day_s, ten_s) = max(timed.items(), key=lambda item: item[1][1] / item[1][0])
        yield Line(
            f"Ten days of {title}: `{name}`",
            f"{ten_s:.3g} s",
            f"{day_s:.3g} s, one day",
            ten_s / day_s,
            f"at most {MOST_GROWTH}",
            ten_s <= MOST_GROWTH * day_s,
        )
