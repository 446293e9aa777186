"""A copy of a document that does not say whose recording it is, or from which day."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace

from hrvviewer.analyses.protocol import Need, Part, plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.review import Notes
from hrvviewer.document.source import Source
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Patient

ANONYMISED = "Anonymised"
OLDEST_STATED_YEARS = 90
_REMOVED = "[…]"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_DATES = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:T[\d:.]+)?",
    r"\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:19|20)?\d\d",
    rf"(?:{_DAY}[- ]{_MONTH}|{_MONTH} {_DAY}),?[- ]\d{{4}}",
)


def anonymised(document: Document) -> Document:
    """Free text loses the known name, ID, file names and dates; other clues in it remain.

    Whatever could repeat the identity is computed again from the copy. Follow-up recordings are
    left out, since they are told apart by name and date.
    """
    scrub, review, twin = _scrubber(document), document.review, document.snapshot()
    patient, sign_off = review.patient, review.sign_off
    age_years = patient.age_years and float(min(int(patient.age_years), OLDEST_STATED_YEARS))
    review = replace(
        review,
        beats=replace(review.beats, source=scrub(review.beats.source)),
        patient=Patient(None, age_years, patient.sex),
        markers=tuple(replace(marker, text=scrub(marker.text)) for marker in review.markers),
        notes=Notes(*map(scrub, vars(review.notes).values())),
        bookmarks=tuple(replace(mark, caption=scrub(mark.caption)) for mark in review.bookmarks),
        sign_off=replace(sign_off, summary=sign_off.summary and scrub(sign_off.summary)),
    )
    recording = replace(
        review.applied_to(document.original),
        name=ANONYMISED,
        path=None,
        signal_files=(),
        clock=Clock(document.recording.clock.start_time),
        warnings=tuple(map(scrub, document.recording.warnings)),
    )
    twin.set_follow_up([])
    twin.set_source(recording, Source(recording))
    twin.restore(review, document.history, document.all_parameters())
    for analysis in document.analyses:
        blind = {Part.PATIENT, Part.MARKERS} <= getattr(analysis, "ignores", frozenset())
        reusable = blind and not plugin_of(analysis) and Need.FOLLOW_UP not in analysis.needs
        if reusable and (result := document.result(analysis.id)):
            twin.store(twin.request(analysis.id), result)
    return twin


def _scrubber(document: Document) -> Callable[[str], str]:
    recording = document.recording
    # A name that was corrected may still stand in the file's own comments.
    edits = (edit.splices.get("patient") for edit in document.history.edits)
    patients = [recording.patient, *(p for splice in edits if splice for p in splice.old)]
    names = [patient.name or "" for patient in patients]
    if completion := document.review.sign_off.completion:
        names.append(completion.physician)
    stems = {
        recording.name,
        *(path.stem for path in (recording.path, *recording.source_files) if path),
    }
    words = {*names, *(patient.identifier or "" for patient in patients)}
    words |= {word for name in names for word in re.findall(r"[^\W\d_]{2,}", name)}
    # A bare number such as 100 is more likely a rate than the record of that name.
    words |= {stem for stem in stems if not re.fullmatch(r"\d{1,4}", stem)}
    patterns = [
        *(rf"{_literal(stem)}\.[^\W\d]\w*" for stem in stems if stem),
        *(_literal(word) for word in sorted(words, key=len, reverse=True) if word.strip()),
        *_DATES,
    ]
    # Scripts without spaces have no word boundary; Latin, Greek and Cyrillic do.
    letter = "[0-9A-Za-z\u00c0-\u052f]"
    found = re.compile(rf"(?<!{letter})(?:{'|'.join(patterns)})(?!{letter})", re.I)
    return lambda text: found.sub(_REMOVED, unicodedata.normalize("NFC", text))


def _literal(text: str) -> str:
    return re.escape(unicodedata.normalize("NFC", text.strip()))
