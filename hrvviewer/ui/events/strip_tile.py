"""One event as a small strip under its caption."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from hrvviewer.document.document import Document
from hrvviewer.document.editing.events import ListedEvent
from hrvviewer.document.presenting.trace import Filters
from hrvviewer.model.danger import WITHOUT_BEATS, Danger, colour_of
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import SpanKind
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.beat_shapes import paint_classes, small_view_leads
from hrvviewer.ui.review.event_panel import sign_of
from hrvviewer.ui.theme import colour

_SHORTEST_S, _LONGEST_S, _CONTEXT_S = 6.0, 12.0, 1.5
_WHOLE_IN_THE_STRIP_S = 6.0
_TWO_LEADS_LINES = 6
_TICK_PX = 5
_WRAPPED = Qt.TextFlag.TextWordWrap


def shown_at_s(listed: ListedEvent) -> float:
    """For the strip at full size: the middle of a short event, and the onset of a long one."""
    event = listed.event
    length_s = event.end_s - event.start_s
    return event.start_s + (length_s / 2 if length_s <= _WHOLE_IN_THE_STRIP_S else _CONTEXT_S)


def caption_of(document: Document, listed: ListedEvent, kind_title: str) -> str:
    """It names the event only where the title of its kind and its remark do not."""
    when = document.recording.clock.format(listed.event.start_s, day=True)
    named = listed.title != kind_title and listed.event.kind not in WITHOUT_BEATS
    words = ", ".join(filter(None, (listed.title * named, listed.describe())))
    return f"{sign_of(listed.danger)}{when}  {words}"


def paint_event(
    painter: QPainter,
    area: QRectF,
    document: Document,
    listed: ListedEvent,
    caption: str,
    filters: Filters,
) -> None:
    event, recording, line_px = listed.event, document.recording, painter.fontMetrics().height()
    name = colour_of(event.kind, listed.danger)
    text_area = area.adjusted(2, 0, -line_px, 0)
    painter.setPen(colour("urgent" if listed.danger is Danger.URGENT else "text"))
    painter.drawText(text_area, _WRAPPED, caption)
    paper = area.adjusted(0, painter.boundingRect(text_area, _WRAPPED, caption).height(), 0, 0)
    # A pause is shown whole, however long: what matters is whether anything lies in it.
    longest_s = (
        np.inf if event.kind in WITHOUT_BEATS and event.end_s - event.start_s < 60 else _LONGEST_S
    )
    length_s = float(np.clip(event.end_s - event.start_s + 2 * _CONTEXT_S, _SHORTEST_S, longest_s))
    start_s = min((event.start_s + event.end_s - length_s) / 2, event.start_s - _CONTEXT_S)
    if event.end_s - event.start_s + 2 * _CONTEXT_S > length_s:
        start_s = event.start_s - 2 * _CONTEXT_S
    start_s = max(start_s, 0)
    sheet = painting.Sheet(painter, paper, start_s, paper.width() / length_s)
    # A harmless event is only underlined, or a page of them would hide which strips are chosen.
    during = sheet.shade(event.start_s - 0.12, event.end_s + 0.12, name, 0.1 * bool(listed.danger))
    painter.fillRect(QRectF(during.left(), paper.bottom(), during.width(), 2), colour(name))
    foot = replace(sheet, area=paper.adjusted(0, paper.height() - _TICK_PX, 0, 0))
    for second in range(int(start_s), int(sheet.end_s) + 1):
        foot.rule(second, QPen(colour("muted"), 0))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    leads = _clean_first(document, start_s, sheet.end_s)
    leads = leads[: 1 + (paper.height() >= _TWO_LEADS_LINES * line_px)]
    for lane, lead in enumerate(leads):
        height = paper.height() / len(leads)
        box = QRectF(paper.left(), paper.top() + lane * height + 1, paper.width(), height - 2)
        trace = painting.Sheet(painter, box, start_s, sheet.px_per_s)
        problem = painting.paint_trace(trace, lead, filters, box.center().y(), None)
        if problem or lead is not recording.leads[lane]:
            trace.tag(f"{lead.name} {problem}".strip(), 0, box.bottom() - line_px, "muted")
    if recording.beats:
        paint_classes(sheet, recording.beats, ticks=not leads)


def _clean_first(document: Document, start_s: float, end_s: float) -> list[Lead]:
    noisy = {
        span.lead
        for span in document.recording.spans
        if span.kind is SpanKind.NOISY_LEAD and span.start_s < end_s and span.end_s > start_s
    }
    return sorted(small_view_leads(document.recording.leads), key=lambda lead: lead.name in noisy)
