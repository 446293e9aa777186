"""What a reader may take for assessed, going by the results that there are."""

import re
from collections.abc import Mapping

from hrvviewer.document.document import Document
from hrvviewer.model.clock import HOUR_S, format_duration
from hrvviewer.model.result import Measure, Result

HRV = "hrv"
"""The id of the plugin analysis from which the first page and the summary take key figures."""

_SENSING = "pacemaker sensing"
# What a Holter report is expected to cover, and the word by which a measure's title claims it.
_TOPICS = {
    "PR": r"\bPR\b",
    "QRS width": r"^(Median |Mean )?QRS\b",
    "QT": r"\bQTc?\b",
    "ST": r"\bST\b",
    _SENSING: r"(?i)\b(under|over)?sens(e|ing)\b",
}
_NEARLY_ALL_PERCENT = 90
_SHORTEST_NN_S = 240
_LEAST_NN_SHARE = 0.4


def unassessed_topics(document: Document, results: Mapping[str, Result]) -> str:
    """A sentence, or nothing. A topic is assessed once a clinical measure of it has a value.

    A measure belongs to the topics that its title names or, if no measure of its analysis names
    one, that the analysis's title names.
    """
    paced = document.compute("rhythm").measures["paced_beats"].value
    by_reason: dict[str, list[str]] = {}
    for topic, pattern in _TOPICS.items():
        if topic == _SENSING and not (paced or document.recording.patient.pacemaker):
            continue
        measures: list[Measure] = []
        for key, result in results.items():
            if not (analysis := document.analyses[key]).research:
                names = [q.name for q in analysis.quantities if re.search(pattern, q.title)]
                if not names and re.search(pattern, analysis.title):
                    names = list(result.measures)
                measures += [result.measures[name] for name in names if name in result.measures]
        if all(measure.value is None for measure in measures):
            reason = str(measures[0].reason) if measures else ""
            reason = reason if document.recording.leads else "there is no ECG"
            by_reason.setdefault(reason, []).append(topic)
    parts = (", ".join(topics) + (why and f" ({why})") for why, topics in by_reason.items())
    return f"Not assessed: {'; '.join(parts)}." if by_reason else ""


def mostly_af(rhythm: Result) -> bool:
    """Then finding no premature beat of normal shape means nothing."""
    return (rhythm.measures["af_burden"].value or 0) > _NEARLY_ALL_PERCENT


def why_no_key_hrv(document: Document) -> str:
    """Why SDNN and RMSSD would mislead among the key figures; empty if they would not."""
    if HRV not in document.analyses:
        return f"the {HRV} plugin is not running"
    hrv = document.compute(HRV)
    if hrv.reason or "nn_hours" not in hrv.measures:
        return hrv.reason or "its plugin does not give the time of normal intervals"
    normal_s = (hrv.measures["nn_hours"].value or 0) * HOUR_S
    analysable_s = (document.compute("rhythm").measures["analysable"].value or 0) * HOUR_S
    if normal_s < max(_SHORTEST_NN_S, _LEAST_NN_SHARE * analysable_s):
        return f"only {format_duration(round(normal_s))} lie between normal beats"
    return ""
