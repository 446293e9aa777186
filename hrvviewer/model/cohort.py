"""Figures of a group of recordings, against which one recording is placed."""

from collections.abc import Mapping
from dataclasses import dataclass


def as_stored(figure: float) -> float:
    """A figure at the six significant digits that cohort files keep."""
    return float(f"{figure:.6g}")


@dataclass(frozen=True)
class MapProfile:
    """A recording's return-map figures under one convention.

    `values` holds the presence of each line in % and ``phi``, which is absent when the
    recording is too short for the full sum.
    """

    analysed_s: float
    values: Mapping[str, float]


@dataclass(frozen=True)
class CohortMember:
    """`maps` is keyed by convention, and `mcurve_ms` by heart rate in bpm."""

    record: str
    age_years: float | None
    maps: Mapping[str, MapProfile]
    mcurve_ms: Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Cohort:
    """`age_reference` admits the members to the healthy M-curves by age."""

    name: str
    description: str
    credit: str
    members: tuple[CohortMember, ...]
    age_reference: bool = False
