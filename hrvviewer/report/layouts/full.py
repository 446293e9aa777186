"""The full layout: every figure, plot and table."""

from collections.abc import Iterator
from dataclasses import replace

from reportlab.platypus import Flowable, PageBreak

from hrvviewer.document.presenting.strip_choice import TrayStrip, offered_strips
from hrvviewer.report import finding_lists, rhythm_pages
from hrvviewer.report.contents import Contents
from hrvviewer.report.first_page import first_page
from hrvviewer.report.key_figures import key_figures
from hrvviewer.report.last_page import last_page
from hrvviewer.report.options import STRIPS
from hrvviewer.report.pages import frame_width
from hrvviewer.report.sections import research_opening, section, why_nothing_to_say
from hrvviewer.report.strips import calipers_of, printed_strips, strip_of
from hrvviewer.report.typography import text

_OBSERVATIONS_ALIKE = 20


class FullLayout:
    def __init__(self, contents: Contents) -> None:
        self._contents, self._document = contents, contents.document
        self._width = frame_width(contents.options.paper)

    def strips(self) -> list[TrayStrip]:
        contents = self._contents
        offered = offered_strips(self._document, contents.results, findings=contents.with_rhythm)
        return offered if STRIPS in contents.keys else [replace(s, printed=False) for s in offered]

    def story(self) -> Iterator[Flowable]:
        contents, document, width = self._contents, self._document, self._width
        options, results = contents.options, contents.results
        yield from first_page(document, options, contents.summary, contents.alerts, width, results)
        yield PageBreak()
        if contents.with_rhythm:
            yield from (text("All figures of the rhythm", "heading"), key_figures(document, width))
            yield from (text(note, "small") for note in document.compute("rhythm").notes)
        yield from finding_lists.comparison(document, width)
        yield from finding_lists.observation_list(document, results, width, _OBSERVATIONS_ALIKE)
        yield from finding_lists.measurement_list(document)
        research = [
            key for key in contents.keys if key in results and document.analyses[key].research
        ]
        opening = any(not why_nothing_to_say(document, key, results[key]) for key in research)
        for key in contents.keys:
            contents.progress.check()
            if opening and key == research[0]:
                yield from research_opening()
            yield from self._section(key)
        printed = [key for key in contents.keys if key in results]
        yield from last_page(document, options, printed, [*contents.not_assessed(printed)], width)

    def _section(self, key: str) -> Iterator[Flowable]:
        document, results, width = self._document, self._contents.results, self._width
        if key in results:
            yield from section(document, key, results[key], width)
        elif key == STRIPS:
            chosen = [strip_of(document.recording, s) for s in self.strips() if s.printed]
            yield from printed_strips(document.recording, chosen, width, calipers_of(document))
        elif key == "diary":
            yield from rhythm_pages.diary(document, width, results)
        else:
            yield from getattr(rhythm_pages, key)(document, width)
