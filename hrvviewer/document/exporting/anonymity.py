"""A copy of a document that does not say whose recording it is, or from which day."""

from dataclasses import replace
from typing import Any

from hrvviewer.analyses.protocol import Need, Part, plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.exporting.scrubbing import REMOVED, Scrubber
from hrvviewer.document.state.review import Notes
from hrvviewer.document.state.source import Source
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Patient

ANONYMISED = "Anonymised"
OLDEST_STATED_YEARS = 90
_NOTICE = f"Anonymised: {REMOVED} stands for what may be a name, an ID, a file name or a date."
_SHORTEST_TELLING_STEM = 4


def anonymised(document: Document) -> Document:
    """Free text loses the known name, ID, file names and dates; other clues in it remain.

    Whatever could repeat the identity is computed again from the copy. Follow-up recordings are
    left out, since they are told apart by name and date.
    """
    names, identifiers, stems = _identity(document)
    # The program's own sentences name files in full; the user's may give a record's bare name.
    scrub_own = Scrubber(names, identifiers, stems)
    telling = {stem for stem in stems if len(stem) >= _SHORTEST_TELLING_STEM}
    scrub = Scrubber(names, identifiers | telling, stems)
    review, twin = document.review, document.snapshot()
    patient, sign_off = document.recording.patient, review.sign_off
    drafted = sign_off.draft.splitlines()
    summary = sign_off.summary and "\n".join(
        line if line in drafted else scrub(line) for line in sign_off.summary.splitlines()
    )
    age_years = patient.age_years and float(min(int(patient.age_years), OLDEST_STATED_YEARS))
    pacemaker = patient.pacemaker and scrub(patient.pacemaker)
    review = replace(
        review,
        beats=replace(review.beats, source=scrub_own(review.beats.source)),
        patient=Patient(None, age_years, patient.sex, pacemaker=pacemaker),
        start=None,
        spans=tuple(replace(s, remark=scrub(s.remark)) if s.remark else s for s in review.spans),
        tray=tuple(replace(e, caption=e.caption and scrub(e.caption)) for e in review.tray),
        markers=tuple(replace(marker, text=scrub(marker.text)) for marker in review.markers),
        notes=Notes(*map(scrub, vars(review.notes).values())),
        bookmarks=tuple(replace(mark, caption=scrub(mark.caption)) for mark in review.bookmarks),
        sign_off=replace(sign_off, summary=summary),
    )
    recording = replace(
        review.applied_to(document.original),
        name=ANONYMISED,
        path=None,
        signal_files=(),
        clock=Clock(document.recording.clock.start_time),
        warnings=(_NOTICE, *map(scrub_own, document.recording.warnings)),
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


def _identity(document: Document) -> tuple[set[str], set[str], set[str]]:
    """Names, IDs and file stems, earlier ones too: a corrected name may still stand in a note."""
    recording, review = document.recording, document.review

    def ever(record: str) -> list[Any]:
        splices = (edit.splices.get(record) for edit in document.history.edits)
        return [getattr(review, record), *(old for s in splices if s for old in s.old)]

    names = {name or "" for each in ever("patient") for name in (each.name, each.referrer)}
    names |= {each.completion.physician for each in ever("sign_off") if each.completion}
    paths = filter(None, (recording.path, *recording.source_files))
    stems = {recording.name, *(path.stem for path in paths)}
    return names, {patient.identifier or "" for patient in ever("patient")}, stems
