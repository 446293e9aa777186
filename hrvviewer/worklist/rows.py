"""The list that the physician sees: a row for each recording with its review, most urgent first."""

import os
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

from hrvviewer.model.recording import Recording
from hrvviewer.worklist.entry import Entry, Step, Urgent, record_of


class Status(IntEnum):
    """In the order in which equally urgent rows are listed."""

    IN_REVIEW = 0
    ANALYSED = 1
    NEW = 2
    COPYING = 3
    UNCLEAR = 4
    UNREADABLE = 5
    COMPLETE = 6


STATUS_TITLES = {
    Status.IN_REVIEW: "In review",
    Status.ANALYSED: "Analysed",
    Status.NEW: "New",
    Status.COPYING: "Being copied",
    Status.UNCLEAR: "Needs import",
    Status.UNREADABLE: "Cannot be read",
    Status.COMPLETE: "Complete",
}
_TO_REVIEW = (Status.IN_REVIEW, Status.ANALYSED, Status.NEW)


@dataclass(frozen=True, slots=True)
class Row:
    """`facts` is the review if there is one, else the recording. `opens` is the file to open.

    The folder of one that is `away` cannot be reached. `words` is what a search looks through.
    """

    file: str
    opens: str
    facts: Entry
    status: Status
    urgent: Urgent | None
    away: bool
    words: str

    @property
    def path(self) -> Path:
        return Path(self.opens)

    @property
    def name(self) -> str:
        return self.file.rpartition(os.sep)[2]

    @property
    def start(self) -> str:
        """As far as the file gives it."""
        clock = self.facts.clock
        time = f"{clock.start_time:%H:%M}" if clock.start_time is not None else ""
        return f"{clock.start_date or ''} {time}".strip()


def rows_of(entries: Collection[Entry], edition: str, away: tuple[str, ...] = ()) -> list[Row]:
    """A review joins the recordings of the same content. `away` are as `inside` gives them."""
    recordings = [entry for entry in entries if not entry.is_review]
    reviews = sorted((e for e in entries if e.is_review), key=lambda e: (e.saved_s, e.modified_s))
    newest = {review.content: review for review in reviews if review.content}
    contents = {entry.content for entry in recordings if entry.content}
    # A name proves nothing, since a recorder may give the next patient the same one.
    unproven = {
        record_of(e.file) for e in recordings if e.step <= Step.IDENTIFIED and not e.content
    }
    alone = [
        review
        for review in reviews
        if not (review.loose or review.content in contents or record_of(review.source) in unproven)
    ]
    pairs = [*((e, newest.get(e.content)) for e in recordings), *((e, e) for e in alone)]
    rows = [_row(entry, review, edition, away) for entry, review in pairs]
    rows.sort(key=_recency, reverse=True)
    rows.sort(key=lambda row: row.status)
    rows.sort(key=_urgency, reverse=True)
    return rows


def matching(rows: Sequence[Row], search: str) -> Sequence[Row]:
    """Those that hold every word, whatever its case and accents."""
    for word in plain(search).split():
        rows = [row for row in rows if word in row.words]
    return rows


def next_after(rows: Iterable[Row], *paths: Path | None) -> Row | None:
    """The most urgent that waits for a review, other than the recording or review at `paths`."""
    done = {record_of(os.path.abspath(path)) for path in paths if path}  # noqa: PTH100
    rows = list(rows)

    def is_done(row: Row) -> bool:
        return record_of(row.file) in done or record_of(row.facts.file) in done

    copies = {row.facts.content for row in rows if is_done(row)} - {""}
    waiting = (row for row in rows if row.status in _TO_REVIEW and not row.away)
    return next((r for r in waiting if not is_done(r) and r.facts.content not in copies), None)


def earlier_review(rows: Iterable[Row], recording: Recording) -> Row | None:
    """The last review of an earlier day with this patient's ID, and no other date of birth."""
    patient, date = recording.patient, recording.clock.start_date
    if not (patient.identifier and date):
        return None
    earlier = (
        row
        for row in rows
        if row.status in (Status.IN_REVIEW, Status.COMPLETE)
        and row.facts.patient.identifier == patient.identifier
        and len({row.facts.patient.birth_date, patient.birth_date} - {None}) < 2
        and (row.facts.clock.start_date or date) < date
    )
    return max(earlier, key=lambda row: row.start, default=None)


def plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _row(entry: Entry, review: Entry | None, edition: str, away: tuple[str, ...]) -> Row:
    facts, opens = review or entry, entry.file
    # Opening a recording continues the review beside it, even after a change of name.
    if review and (entry.problem or _folder(review) != _folder(entry)):
        opens = review.file
    status, urgent = _status(facts, edition), facts.urgent or entry.urgent
    row = Row(entry.file, opens, facts, status, urgent, entry.file.startswith(away), "")
    return replace(row, words=plain(" ".join(_words(row))))


def _words(row: Row) -> Iterator[str]:
    patient = row.facts.patient
    yield from (row.name, row.start, STATUS_TITLES[row.status])
    yield from (
        str(part) for part in (patient.name, patient.identifier, patient.birth_date) if part
    )
    yield from row.urgent.findings if row.urgent else ()


def _folder(entry: Entry) -> str:
    return entry.file.rpartition(os.sep)[0]


def _status(entry: Entry, edition: str) -> Status:
    if entry.step is Step.FAILED:
        return Status.UNCLEAR if entry.unclear else Status.UNREADABLE
    if entry.is_review:
        return Status.COMPLETE if entry.complete else Status.IN_REVIEW
    if entry.step is Step.COPYING:
        return Status.COPYING
    analysed = entry.step is Step.ANALYSED and entry.edition == edition
    return Status.ANALYSED if analysed else Status.NEW


def _recency(row: Row) -> tuple[str, float]:
    return row.start if row.facts.clock.start_date else "", row.facts.modified_s


def _urgency(row: Row) -> tuple[float, ...]:
    return row.urgent.rank if row.urgent and row.status is not Status.COMPLETE else ()
