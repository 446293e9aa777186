"""What the orbit analyses share: declarations, parameters, and the segment they describe."""

from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_SIGNAL, Analysis, Need
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.upo.recurrence import Embedding
from hrvviewer.analyses.upo.segment import FEWEST_POINTS, Segment, choose_lead, read_segment
from hrvviewer.model.recording import LONGEST_RECORDING_S

GROUP = "Periodic orbits"
AUTOMATIC_TAU = 6
SEGMENT_PARAMETERS = (
    Parameter(
        "start_s",
        "Start",
        float,
        None,
        "s",
        (0, LONGEST_RECORDING_S),
        automatic="at the cursor",
        follows_cursor=True,
    ),
    Parameter("lead", "Lead", str, None, automatic="the first", help="Its name, or number from 1."),
    Parameter("points", "Points at 90 Hz", int, 10_000, limits=(FEWEST_POINTS, 50_000)),
    Parameter("tau", "Delay τ", int, None, "samples", (1, 60), automatic="automatic"),
    Parameter(
        "epsilon",
        "Radius ε",
        float,
        None,
        limits=(0.0001, 0.5),
        automatic="automatic",
        help="As a share of the ECG's range. Automatic: so that 80 % of the points return.",
    ),
    Parameter("dimension", "Dimension", int, 3, limits=(2, 10)),
)


class OnRequest(Analysis):
    """What the slower orbit analyses declare alike."""

    group = GROUP
    needs = frozenset({Need.ECG})
    ignores = BESIDE_THE_SIGNAL
    research = True
    on_demand = True


def shared_except(*names: str) -> tuple[str, ...]:
    return tuple(f"upo.{p.name}" for p in SEGMENT_PARAMETERS if p.name not in names)


def tau_of(settings: Settings) -> int:
    return int(settings["tau"] or AUTOMATIC_TAU)


def embedding_of(settings: Settings) -> Embedding:
    return Embedding(tau_of(settings), settings["dimension"])


def segment_of(study: Study, settings: Settings) -> Segment:
    lead = choose_lead(study.recording, settings["lead"])
    return read_segment(study.recording, lead, settings["start_s"] or 0.0, settings["points"])


def describe_segment(study: Study, settings: Settings, segment: Segment) -> tuple[str, ...]:
    """Anything that should temper the result, then which ECG was analysed."""
    clock = study.recording.clock
    first, last = clock.format(segment.start_s, day=True), clock.format(segment.end_s)
    notes = []
    if segment.flaw:
        notes.append(f"⚠ ECG not clean: {segment.flaw}.")
    if len(segment.series) < settings["points"] - 1:
        notes.append(f"The ECG is short: only {len(segment.series):,} points could be taken.")
    if not any(
        a - 0.01 <= segment.start_s and segment.end_s <= b + 0.02 for a, b in study.ranges_s
    ):
        notes.append("This stretch reaches outside the chosen part of the recording.")
    return (*notes, f"Lead {segment.lead.name}, {first} to {last}.")
