"""The strips that a report offers, with what the physician's tray says of them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.findings import (
    FASTEST_RATE,
    SLOWEST_RATE,
    Findings,
    episodes_of,
    extremes_of,
)
from hrvviewer.analyses.rhythm.tables import by_seriousness
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.phrases import capitalised, event_of, longest_first, phrase_of
from hrvviewer.document.presenting.precision import amount, duration_text, rounded_in
from hrvviewer.document.presenting.symptoms import Symptom, symptoms_of, with_findings
from hrvviewer.document.presenting.urgent import urgent_groups
from hrvviewer.document.state.tray import ALL_LEADS, BOOKMARK, DIARY, MEASUREMENT, STRETCH
from hrvviewer.model.danger import Danger
from hrvviewer.model.result import Event, Observation, Result

MOST_LEADS = 3
_OF_A_NAME = 3
_DIARY_STRIPS = 12
_FIRST_SYMPTOMS = 3
_EXAMPLES = ("v_couplet", "v_bigeminy", "v_trigeminy", "first_degree_block")
_LONE_BEATS = {"V": "ventricular", "S": "supraventricular"}
_SHORTEST_HOLTER_S = 60
_SAME_STRIP_S = 3.0


@dataclass(frozen=True)
class TrayStrip:
    """One strip of the tray.

    Attributes
    ----------
    event
        What it shows, and its key in `Review.tray`.
    caption
        As printed after the time: the physician's own, or else `drafted`.
    printed
        Whether the report holds it.
    chosen
        True or False if the physician has asked for it or dropped it; None if room decides.
    rank
        Its place in the queue for room, from 0.
    """

    event: Event
    caption: str
    drafted: str
    printed: bool = True
    chosen: bool | None = None
    rank: int = 0


def offered_strips(
    document: Document, results: Mapping[str, Result], *, findings: bool = True
) -> list[TrayStrip]:
    """In the order of printing; all but the dropped ones are `printed`. None without an ECG.

    Without `findings`, the rhythm offers nothing unasked.
    """
    if not document.recording.leads:
        return []
    review, captions = document.review, dict[Event, str]()
    for event, caption in _proposals(document, results, findings):
        captions.setdefault(event, caption)
    felt: dict[Event, dict[str, None]] = {}
    for symptom in symptoms_of(document) if findings else ():
        if symptom.worst and (event := event_of(symptom.worst)) in captions:
            felt.setdefault(event, {})[symptom.marker.text] = None
    for event, texts in felt.items():
        captions[event] += f". Diary: {'; '.join(texts)}"
    marks: dict[Event, list[str]] = {}
    for mark in review.bookmarks:
        marks.setdefault(Event(BOOKMARK, mark.time_s, mark.time_s), []).append(mark.caption)
    captions |= {event: "; ".join(filter(None, own)) or "Bookmark" for event, own in marks.items()}
    if added := {entry.event for entry in review.tray if entry.printed} - captions.keys():
        captions |= _still_standing(document, results, added)
    strips = {
        event: TrayStrip(event, caption, caption, chosen=event in marks or None, rank=rank)
        for rank, (event, caption) in enumerate(captions.items())
    }
    for entry in (entry for entry in review.tray if entry.event in strips):
        strip = strips[entry.event]
        chosen = strip.chosen if entry.printed is None else entry.printed
        caption = strip.drafted if entry.caption is None else entry.caption
        strips[entry.event] = replace(
            strip, caption=caption, printed=chosen is not False, chosen=chosen
        )
    # Only strips that were put in order keep it; a new finding goes behind them.
    places = {entry.event: place for place, entry in enumerate(review.tray)}
    return sorted(strips.values(), key=lambda strip: places.get(strip.event, len(places)))


def _proposals(
    document: Document, results: Mapping[str, Result], findings: bool
) -> Iterator[tuple[Event, str]]:
    """The most needed first. An event may come more than once."""
    recording, confirmed = document.recording, set(document.review.confirmed)
    detail = document.compute("rhythm").detail if findings else None
    episodes, extremes = by_seriousness(episodes_of(detail)), extremes_of(detail)
    observations = {o.event: o for result in results.values() for o in result.observations}
    honours = _honours(detail)
    by_event = {event_of(episode): episode for episode in episodes}

    def described(event: Event) -> Iterator[tuple[Event, str]]:
        if event in observations:
            yield event, _observed(observations[event], event in confirmed)
        elif event in by_event:
            yield event, _caption(by_event[event], honours)

    urgent = urgent_groups(document, results)
    for group in urgent:
        yield from described(group.events[0])
    symptoms = symptoms_of(document, results) if findings else []
    symptoms = with_findings(symptoms) + [s for s in symptoms if s.danger is None]
    diary = [strip for s in symptoms[:_DIARY_STRIPS] for strip in _diary_strip(s, honours)]
    yield from diary[: min(_FIRST_SYMPTOMS, len(with_findings(symptoms)))]
    agreed: dict[str, list[Event]] = {}
    for event in (event for event in observations if event in confirmed):
        agreed.setdefault(observations[event].title, []).append(event)
    for events in agreed.values():
        yield from described(events[0])
    ranked = sorted(episodes, key=lambda episode: (-episode.danger, longest_first(episode)))
    worst = {episode.kind: episode for episode in reversed(ranked)}
    for episode in by_seriousness(list(worst.values())):
        if episode.danger is Danger.NOTABLE:
            yield from described(event_of(episode))
    last_s = -_SAME_STRIP_S
    for measured in sorted(document.review.measurements, key=lambda each: each.start_s):
        if measured.end_s > last_s + _SAME_STRIP_S:
            last_s = measured.start_s
            yield Event(MEASUREMENT, measured.start_s, measured.end_s), "Measured by the reviewer"
    if findings and len(recording.leads) > MOST_LEADS:
        middle_s = _plain_beat_s(detail, "N") or recording.duration_s / 2
        yield Event(ALL_LEADS, middle_s, middle_s), f"All {len(recording.leads)} leads"
    for episode in extremes.values():
        if episode.kind != "rate" or recording.duration_s > _SHORTEST_HOLTER_S:
            yield event_of(episode), _caption(episode, honours)
    if findings and recording.duration_s <= _SHORTEST_HOLTER_S:
        yield Event(STRETCH, 0.0, recording.duration_s), "The whole recording"
    yield from diary
    for kind in (kind for kind in _EXAMPLES if kind in worst):
        yield from described(event_of(worst[kind]))
    for letter, origin in _LONE_BEATS.items():
        if time_s := _plain_beat_s(detail, letter):
            yield Event(f"{letter.lower()}_beat", time_s, time_s), f"A single {origin} beat"
    for alike in (*(group.events for group in urgent), *agreed.values()):
        for event in alike[1:_OF_A_NAME]:
            yield from described(event)


def _honours(detail: object) -> dict[str, Episode]:
    """The extremes, but for an episode that is the only one of its kind."""
    counts = Counter(episode.kind for episode in episodes_of(detail))
    return {title: one for title, one in extremes_of(detail).items() if counts[one.kind] != 1}


def _caption(episode: Episode, extremes: Mapping[str, Episode]) -> str:
    honours = [title for title, one in extremes.items() if one == episode]
    if episode.kind == "rate" and episode.rate_bpm:
        title = " and ".join(t for t in honours if t in (SLOWEST_RATE, FASTEST_RATE)) or "Rate"
        over = duration_text(episode.duration_s)
        return f"{title}: {amount(episode.rate_bpm, 'bpm')}, the mean over {over}"
    words = " and ".join(title.split()[0].lower() for title in honours)
    return capitalised(phrase_of(episode)) + (words and f", the {words}")


def _observed(observation: Observation, confirmed: bool) -> str:
    figures = observation.description and f": {rounded_in(observation.description).rstrip('.')}"
    return f"{observation.title}{'' if confirmed else ', to be confirmed'}{figures}"


def _diary_strip(symptom: Symptom, extremes: Mapping[str, Episode]) -> Iterator[tuple[Event, str]]:
    """The finding itself if it is short and grave; else the ECG at the time of the entry."""
    worst, marker = symptom.worst, symptom.marker
    if worst and worst.danger and (worst.duration_s <= _SHORTEST_HOLTER_S or symptom.times > 1):
        yield event_of(worst), _caption(worst, extremes)
    else:
        yield Event(DIARY, marker.time_s, marker.time_s), f"Diary: {symptom.describe()}"


def _plain_beat_s(detail: object, letter: str) -> float | None:
    """A beat of this class between normal ones, from the middle of the recording on."""
    if not isinstance(detail, Findings):
        return None
    letters, pattern = detail.sequence.letters, f"NN{letter}NN"
    at = letters.find(pattern, max(len(letters) // 2 - 2, 0))
    at = letters.rfind(pattern) if at < 0 else at
    return float(detail.sequence.time_s[at + 2]) if at >= 0 else None


def _still_standing(
    document: Document, results: Mapping[str, Result], events: set[Event]
) -> dict[Event, str]:
    """The captions of those among the added events that no correction has taken away."""
    detail, confirmed = document.compute("rhythm").detail, set(document.review.confirmed)
    captions = {event: "ECG" for event in events if event.kind == STRETCH}
    extremes = _honours(detail)
    for episode in (*episodes_of(detail), *extremes.values()):
        if (event := event_of(episode)) in events:
            captions[event] = _caption(episode, extremes)
    for found in (found for result in results.values() for found in result.observations):
        if found.event in events:
            captions[found.event] = _observed(found, found.event in confirmed)
    return captions
