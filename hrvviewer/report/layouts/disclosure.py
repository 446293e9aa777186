"""The appendix with the whole ECG."""

from collections.abc import Iterator

import numpy as np
from reportlab.platypus import Flowable, PageBreak

from hrvviewer.document.document import Document
from hrvviewer.model.spans import SpanKind
from hrvviewer.report.figures.compressed_figure import FILTERS, ROW_S, CompressedFigure
from hrvviewer.report.options import Paper
from hrvviewer.report.pages import frame_height, frame_width
from hrvviewer.report.sections import one_line
from hrvviewer.report.typography import text

_ROWS = 30
_HEAD_PT = 50


def full_disclosure(document: Document, paper: Paper) -> Iterator[Flowable]:
    """The lead with the least noise, over the analysed range."""
    recording, page_s = document.recording, _ROWS * ROW_S
    if not recording.leads:
        yield one_line("Full disclosure", "there is no ECG")
        return
    noisy = [span for span in recording.spans if span.kind is SpanKind.NOISY_LEAD]
    lead = min(
        recording.leads,
        key=lambda lead: sum(s.end_s - s.start_s for s in noisy if s.lead == lead.name),
    )
    size_pt = frame_width(paper), (frame_height(paper) - _HEAD_PT) / _ROWS
    scale = "The bar at the right is 1 mV." if lead.calibrated else "Not calibrated."
    key = f"{lead.name}, one minute to a line, {FILTERS.describe()}. {scale}"
    key += " Ticks: V orange, S blue, paced green, fusion pink, unclassified olive."
    pages_s = [
        (float(start_s), min(float(start_s) + page_s, last_s))
        for first_s, last_s in document.study.ranges_s
        for start_s in np.arange(first_s, last_s, page_s)
    ]
    for index, range_s in enumerate(pages_s):
        begins = recording.clock.format(range_s[0], day=True)
        yield PageBreak()
        yield text(f"Full disclosure from {begins}", "subheading" if index else "heading")
        yield from (text(key, "small"), CompressedFigure(recording, lead, range_s, size_pt))
