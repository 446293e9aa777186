"""Episodes in a cardiologist's words."""

from collections.abc import Sequence

from hrvviewer.analyses.rhythm.episodes import STANDSTILL, Episode
from hrvviewer.document.presenting.precision import amount, duration_text
from hrvviewer.model.danger import WITHOUT_BEATS
from hrvviewer.model.result import Event

_COUNTED_IN_BEATS = ("vt", "svt", "v_run", "s_run", "premature_run")
_LONG_RUN_S = 30.0


def event_of(episode: Episode) -> Event:
    return Event(episode.kind, episode.start_s, episode.end_s)


def longest_of(episodes: Sequence[Episode]) -> Episode:
    """Runs go by their beats, as in the figures. Of equals, the earliest."""
    return min(episodes, key=longest_first)


def longest_first(episode: Episode) -> tuple[float, float]:
    size = (episode.beats or 0) if episode.kind in _COUNTED_IN_BEATS else episode.duration_s
    return -size, episode.start_s


def listed(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def within_a_sentence(title: str) -> str:
    """Abbreviations keep their capitals."""
    return title[:1].lower() + title[1:] if title[1:2].islower() else title


def name_of(episode: Episode) -> str:
    """Such as "non-sustained VT"; for the middle of a sentence."""
    if episode.kind == "vt":
        return f"{episode.remark or 'non-sustained'} VT"
    if episode.kind == "av_block" and episode.remark:
        return f"second-degree AV block ({episode.remark})"
    if episode.kind == "other_rhythm" and episode.remark:
        return episode.remark
    if episode.cause == STANDSTILL:
        return STANDSTILL
    names = {"long_interval": "unconfirmed long interval", "silence": "asystole or lead off"}
    return names.get(episode.kind) or within_a_sentence(episode.title)


def size_of(episode: Episode) -> str:
    """Such as "7 beats at 180 bpm" or "5.9 s"."""
    size = duration_text(episode.duration_s)
    if episode.kind in WITHOUT_BEATS:
        return f"at least {size}" if episode.kind == "silence" else size
    if episode.kind in _COUNTED_IN_BEATS and episode.duration_s <= _LONG_RUN_S:
        size = f"{episode.beats} beats"
    return f"{size} at {amount(episode.rate_bpm, 'bpm')}" if episode.rate_bpm else size


def phrase_of(episode: Episode) -> str:
    """Such as "pause of 5.9 s (sinus pause)"."""
    name = "suspected " * episode.suspected + name_of(episode)
    if episode.kind.endswith("_couplet") or episode.kind == "blocked_premature":
        return name
    cause = f" ({episode.cause})" if episode.cause not in ("", STANDSTILL) else ""
    return f"{name} of {size_of(episode)}{cause}"
