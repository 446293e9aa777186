"""The rhythms that only a physician marks, as episodes."""

from collections.abc import Iterator

import numpy as np

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.tachogram import Tachogram
from hrvviewer.analyses.study import Study
from hrvviewer.model.spans import SpanKind, common

LABELLED = (SpanKind.FIRST_DEGREE_BLOCK, SpanKind.JUNCTIONAL, SpanKind.OTHER_RHYTHM)
"""A marked SVT is not among them: it is a run of S beats, and counted with the others."""


def labelled_rhythms(study: Study, tachogram: Tachogram) -> Iterator[Episode]:
    """One for each span, cut to the part that is analysed."""
    ranges_s = np.array(study.ranges_s).reshape(-1, 2)
    for span in (span for span in study.recording.spans if span.kind in LABELLED):
        pieces = common(np.array([[span.start_s, span.end_s]]), ranges_s).tolist()
        for index, (start_s, end_s) in enumerate(pieces):
            beats, rate_bpm = tachogram.between(start_s, end_s)
            yield Episode(span.kind.value, start_s, end_s, beats, rate_bpm, span.remark, index > 0)
