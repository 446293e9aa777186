"""What dragging a plot's handle does: it moves a wave mark, or sets a parameter."""

from dataclasses import replace

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import nearest_index
from hrvviewer.model.plot import BeatMark, Handle
from hrvviewer.model.result import counted
from hrvviewer.model.wave_corrections import MARK_TITLES, WaveCorrection, like_beats


def move_mark(review: Review, moved: BeatMark, shift_s: float | None) -> Review:
    """In all like beats, in place of their earlier correction. None puts the mark back."""
    beats = review.beats
    like = like_beats(beats, moved.time_s)
    kept = tuple(
        earlier
        for earlier in review.wave_corrections
        if earlier.mark != moved.mark or not (like & like_beats(beats, earlier.time_s)).any()
    )
    if shift_s is not None:
        beat_s = float(beats.time_s[nearest_index(beats.time_s, moved.time_s)])
        kept += (WaveCorrection(moved.mark, beat_s, round(shift_s, 4)),)
    return replace(review, wave_corrections=kept)


def drag_handle(document: Document, analysis_id: str, handle: Handle, x: float | None) -> str:
    """Put it at `x`, or with None back where it started. Says what was done, if anything."""
    value = None if x is None else float(np.clip(x, *handle.limits)) - handle.origin
    if isinstance(moved := handle.moves, BeatMark):
        review = move_mark(document.review, moved, None if value is None else value / 1000)
        verb, done = ("Reset", "reset") if value is None else ("Move", "moved")
        title = MARK_TITLES[moved.mark]
        if not document.edit(f"{verb} {title}", review, moved.time_s):
            return ""
        count = int(np.count_nonzero(like_beats(review.beats, moved.time_s)))
        return f"{title} {done} in {counted(count, 'beat')} of this template."
    key = f"{analysis_id}.{moved}"
    parameter = document.analyses.parameter(key)
    if value is not None:
        value = round(value) if parameter.kind is int else float(f"{value:.6g}")
        value = float(np.clip(value, *parameter.limits)) if parameter.limits else value
    document.set_parameters({key: parameter.default if value is None else value})
    return f"{parameter.title}: {parameter.describe(document.parameter(key))}."
