"""Which leads the paper shows, at what gain, and where."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hrvviewer.document.presenting import lanes
from hrvviewer.document.presenting.lanes import Extent, Lane
from hrvviewer.model.recording import Lead
from hrvviewer.ui.ecg.display import Look
from hrvviewer.ui.ecg.painting import Trace, read_trace

_TELLING_LEADS = ("II", "V1", "V5")
_LEGIBLE_GAIN_MM_PER_MV = 5
_LEAST_ROOM_MM = 9


@dataclass(frozen=True, eq=False)
class PaperLayout:
    """Each field has an entry for each column, so chest leads may have a gain of their own."""

    traces: list[list[Trace]]
    lanes: list[list[Lane]]
    gains_mm_per_mv: list[float]

    @property
    def leads(self) -> list[Lead]:
        return [trace.lead for column in self.traces for trace in column]

    @property
    def fits(self) -> bool:
        return all(
            lane.holds(trace.extent_mv, gain)
            for traces, own, gain in zip(self.traces, self.lanes, self.gains_mm_per_mv, strict=True)
            for trace, lane in zip(traces, own, strict=True)
        )

    def steadied(self, earlier: "PaperLayout") -> "PaperLayout":
        """With the earlier lanes while they serve, so that scrolling does not shake the traces."""
        gains = zip(self.gains_mm_per_mv, earlier.gains_mm_per_mv, strict=False)
        if earlier.leads != self.leads or any(now >= 2 * before for now, before in gains):
            return self
        held = replace(earlier, traces=self.traces)
        return held if held.fits else self


def page_layout(
    leads: Sequence[Lead], visible_s: tuple[float, float], look: Look, room_mm: float, columns: int
) -> PaperLayout:
    traces = [read_trace(lead, *visible_s, look.filters) for lead in leads]
    rows = -(-len(traces) // columns)
    return _laid_out([traces[at * rows : (at + 1) * rows] for at in range(columns)], look, room_mm)


def strip_layout(
    leads: Sequence[Lead], visible_s: tuple[float, float], look: Look, room_mm: float
) -> PaperLayout:
    """As many leads as are legible. Of twelve, those that tell most about the rhythm."""
    telling = [lead for name in _TELLING_LEADS for lead in leads if lead.name.upper() == name]
    wanted = list(dict.fromkeys([*telling, *leads])) if len(leads) > 3 else list(leads)
    most = max(int(room_mm // _LEAST_ROOM_MM), 1)
    traces = [read_trace(lead, *visible_s, look.filters) for lead in wanted[:most]]
    gain_mm_per_mv = look.gain_mm_per_mv or _LEGIBLE_GAIN_MM_PER_MV
    # A second lead tells an artefact from a beat, which is worth a smaller gain.
    fewest = 1 if look.gain_mm_per_mv else 2
    while len(traces) > fewest and not lanes.fits(_extents_mv(traces), gain_mm_per_mv, room_mm):
        traces.pop()
    if not lanes.fits(_extents_mv(traces), lanes.GAINS_MM_PER_MV[0], room_mm):
        del traces[1:]
    return _laid_out([sorted(traces, key=lambda trace: leads.index(trace.lead))], look, room_mm)


def _laid_out(traces: list[list[Trace]], look: Look, room_mm: float) -> PaperLayout:
    extents_mv = [_extents_mv(column) for column in traces]
    gains = [look.gain_mm_per_mv or lanes.fitting_gain(own, room_mm) for own in extents_mv]
    if not look.gain_mm_per_mv:
        # As on a printed ECG: the columns differ only where one cannot have the usual gain.
        gains = [min(gain, max(min(gains), lanes.USUAL_GAIN_MM_PER_MV)) for gain in gains]
    shares = [lanes.lanes_of(*column, room_mm) for column in zip(extents_mv, gains, strict=True)]
    return PaperLayout(traces, shares, gains)


def _extents_mv(traces: Sequence[Trace]) -> list[Extent]:
    return [trace.extent_mv for trace in traces]
