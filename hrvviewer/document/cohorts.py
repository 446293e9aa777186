"""Cohort files: the bundled ones, and building one from a folder of recordings."""

import math
from functools import cache
from pathlib import Path
from typing import Any

from hrvviewer.analyses.cohort.profile import cohort_member
from hrvviewer.analyses.return_map.series import CONVENTIONS
from hrvviewer.analyses.study import Study
from hrvviewer.beats.findings import with_findings
from hrvviewer.files import load_json, save_json
from hrvviewer.model.cohort import Cohort, CohortMember, MapProfile, as_stored
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.plugin_host.host import read_with_plugins
from hrvviewer.resources import resource_path

_KIND, _VERSION = "cohort", 1
_BUNDLED = ("nsrdb", "fantasia", "nsr2db", "chf2db", "sddb")
_SEVERAL_FILES = ("wfdb", "ishne")


@cache
def bundled_cohorts() -> tuple[Cohort, ...]:
    return tuple(load_cohort(resource_path("cohorts", f"{name}.json")) for name in _BUNDLED)


def read_members(
    folder: Path, progress: Progress, annotator: str | None = None
) -> tuple[tuple[CohortMember, ...], list[str]]:
    """The figures of each recording in a folder, and a message for each file left out.

    A recording counts once: a WFDB record through its header or, if given, its `annotator` file.
    """
    try:
        files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    except OSError as error:
        raise FileError(folder, error) from error
    records = {path.stem for path in files if path.suffix.lower() == ".hea"}
    entry_suffix = f".{annotator or 'hea'}".lower()
    paths = [p for p in files if p.stem not in records or p.suffix.lower() == entry_suffix]
    skipped = [
        f"{name}: it has no {entry_suffix} file"
        for name in sorted(records - {p.stem for p in paths})
    ]
    members = []
    seen: set[tuple[str, str]] = set()
    for done, path in enumerate(paths):
        progress.report(done / len(paths))
        try:
            recording = read_with_plugins(path)
            if recording.format in _SEVERAL_FILES:
                if (key := (recording.format, recording.name)) in seen:
                    continue
                seen.add(key)
            members.append(cohort_member(Study(with_findings(recording)), Progress()))
        except FileError as error:
            skipped.append(f"{path.name}: {error.cause}")
        except NotComputableError as error:
            skipped.append(f"{path.name}: {error}")
    if not members:
        first = f" ({skipped[0]})" if skipped else ""
        raise FileError(folder, f"it holds no recording with usable beats{first}")
    return tuple(members), skipped


def save_cohort(cohort: Cohort, path: Path) -> None:
    members = [
        {
            "record": member.record,
            "age_years": member.age_years,
            "maps": {
                convention: {
                    "analysed_s": round(profile.analysed_s),
                    "values": {name: as_stored(v) for name, v in profile.values.items()},
                }
                for convention, profile in member.maps.items()
            },
            "mcurve_ms": {rate: round(ms, 2) for rate, ms in member.mcurve_ms.items()},
        }
        for member in cohort.members
    ]
    content = {
        "name": cohort.name,
        "description": cohort.description,
        "credit": cohort.credit,
        "age_reference": cohort.age_reference,
        "members": members,
    }
    save_json(path, _KIND, _VERSION, content)


def load_cohort(path: Path) -> Cohort:
    content = load_json(path, _KIND, _VERSION)
    try:
        members = tuple(_member(entry) for entry in content["members"])
        name, description, credit = (str(content[k]) for k in ("name", "description", "credit"))
        cohort = Cohort(name, description, credit, members, content["age_reference"] is True)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise FileError(path, f"the cohort is damaged ({type(error).__name__}: {error})") from None
    if not members:
        raise FileError(path, "the cohort has no members")
    return cohort


def _amount(value: Any) -> float:
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{value} is no valid figure")
    return float(value)


def _member(entry: dict[str, Any]) -> CohortMember:
    maps = {}
    for convention in CONVENTIONS:
        profile = entry["maps"][convention]
        values = {name: _amount(value) for name, value in profile["values"].items()}
        maps[convention] = MapProfile(_amount(profile["analysed_s"]), values)
    age_years = None if entry["age_years"] is None else _amount(entry["age_years"])
    mcurve_ms = {int(rate): _amount(value) for rate, value in entry["mcurve_ms"].items()}
    return CohortMember(str(entry["record"]), age_years, maps, mcurve_ms)
