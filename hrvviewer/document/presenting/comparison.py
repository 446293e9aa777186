"""The key figures of this recording beside those of the patient's earlier ones."""

from collections.abc import Iterator

from hrvviewer.analyses.rhythm.measures import NONE_FOUND
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.coverage import HRV, why_no_key_hrv
from hrvviewer.document.presenting.precision import measure_text
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Column, Table

_MOST_EARLIER = 3
_ALWAYS = ("analysable", "hr_min", "hr_mean", "hr_max", "v_burden", "s_burden", "af_burden")
_IF_ANY = (
    *("premature_burden", "vt_episodes", "v_longest_run", "svt_episodes", "af_longest"),
    *("pauses", "longest_pause", "av_block_episodes", "complete_block_episodes", "vf_episodes"),
)
_KEY_HRV = {"sdnn": "SDNN", "rmssd": "RMSSD"}
_UNKNOWN = "not assessed"


def earlier_recordings(document: Document) -> list[Recording]:
    """The last few of the follow-up recordings, oldest first. One without a date is earlier."""
    now, others = document.recording.clock, document.study.follow_up

    def start(recording: Recording) -> tuple[int, float]:
        date = recording.clock.start_date
        return (date.toordinal(), recording.clock.offset_s) if date else (0, 0)

    earlier = [r for r in others if not now.start_date or start(r) <= start(document.recording)]
    return sorted(earlier, key=start)[-_MOST_EARLIER:]


def comparison_table(document: Document) -> Table | None:
    """The earlier ones are analysed whole, with this one's thresholds."""
    if not (earlier := earlier_recordings(document)):
        return None
    ids = [name for name in ("rhythm", HRV) if name in document.analyses]
    keys = [key for name in ids for key in document.analyses.parameters_of(name)]
    settings = {key: document.parameter(key) for key in keys}

    def figures(recording: Recording) -> dict[str, str]:
        other = Document(recording, document.analyses)
        other.set_parameters(settings)
        return _figures(other)

    key = (*earlier, *settings.items())
    visits = document.study.memo.get("earlier", key, lambda: [figures(r) for r in earlier])
    visits = [*visits, _figures(document)]
    titles = {q.name: q.title for q in document.analyses["rhythm"].quantities} | _KEY_HRV
    rows = tuple(
        (titles[name], *cells)
        for name in visits[0]
        if {*(cells := [visit[name] for visit in visits])}
        - ({_UNKNOWN} if name in _ALWAYS else {_UNKNOWN, "0", "none"})
    )
    heads = [f"Earlier: {r.clock.start_date or r.name[:30]}" for r in earlier] + ["This recording"]
    columns = (Column(str(place), title) for place, title in enumerate(["Figure", *heads]))
    return Table("Beside the earlier review", tuple(columns), rows)


def comparison_warnings(document: Document) -> Iterator[str]:
    patient, earlier = document.recording.patient, earlier_recordings(document)
    if document.study.follow_up and not earlier:
        yield "None of the added recordings is earlier than this one, so none is compared."
    for field, words in (("identifier", "ID"), ("birth_date", "date of birth"), ("sex", "sex")):
        stated = {getattr(each, field) for each in (patient, *(r.patient for r in earlier))}
        if len(stated - {None}) > 1:
            yield f"The earlier recording gives another {words}: is it of the same patient?"


def _figures(document: Document) -> dict[str, str]:
    rhythm = document.compute("rhythm").measures
    measures = {name: rhythm.get(name) for name in (*_ALWAYS, *_IF_ANY)}
    hrv = {} if why_no_key_hrv(document) else document.compute(HRV).measures
    measures |= {name: hrv.get(name) for name in _KEY_HRV}
    return {
        name: measure_text(m)
        if m and not m.reason
        else "none"
        if m and m.reason == NONE_FOUND
        else _UNKNOWN
        for name, m in measures.items()
    }
