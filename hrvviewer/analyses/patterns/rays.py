"""The cones of the map in which a pattern's windows gather."""

import math
from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, read_only

TOLERANCE_RAD = 0.15
_LEAST_COSINE = math.cos(TOLERANCE_RAD)
_MOST_RAYS = 16
_FEWEST_MEMBERS = 3
_LEAST_SHARE = 0.01
_CANDIDATES, _VOTERS = 200, 800


@dataclass(frozen=True, eq=False)
class Ray:
    """A cone about the unit vector `direction`.

    `starts` holds the first interval of each of the pattern's windows in it. A window that lies
    in several of a pattern's cones belongs to the first.
    """

    direction: tuple[float, ...]
    tolerance_rad: float
    starts: Ints


def densest_axis(directions: Floats) -> Floats:
    """The axis of the cone that holds most of these unit vectors, which are columns."""
    candidates, voters = _thinned(directions, _CANDIDATES), _thinned(directions, _VOTERS)
    near = candidates.T @ voters > _LEAST_COSINE
    return _mean_axis(voters, near[near.sum(axis=1).argmax()])


def within(axis: Floats, directions: Floats) -> Flags:
    return np.asarray(axis @ directions > _LEAST_COSINE)


def find_rays(directions: Floats, starts: Ints, leading_axis: Floats) -> tuple[Ray, ...]:
    """After the leading cone, always the one that holds most of the windows still left."""
    candidates, voters = _thinned(directions, _CANDIDATES), _thinned(directions, _VOTERS)
    near = (candidates.T @ voters > _LEAST_COSINE).astype(np.float32)
    fewest = max(_FEWEST_MEMBERS, _LEAST_SHARE * len(starts))
    voting, left = np.ones(voters.shape[1], dtype=bool), np.ones(len(starts), dtype=bool)
    axis, rays = leading_axis, list[Ray]()
    while len(rays) < _MOST_RAYS:
        members = left & within(axis, directions)
        if rays and np.count_nonzero(members) < fewest:
            break
        rays.append(Ray(tuple(axis.tolist()), TOLERANCE_RAD, read_only(starts[members])))
        left &= ~members
        voting &= ~within(axis, voters)
        if not (votes := near @ voting.astype(np.float32)).any():
            break
        axis = _mean_axis(voters, voting & (near[votes.argmax()] > 0))
    return tuple(rays)


def _thinned(directions: Floats, most: int) -> Floats:
    """Steps of the golden ratio fall in with no period of the rhythm, as even steps would."""
    if (count := directions.shape[1]) <= most:
        return directions
    return directions[:, (np.arange(most) * (math.sqrt(5) - 1) / 2 % 1 * count).astype(int)]


def _mean_axis(directions: Floats, chosen: Flags) -> Floats:
    total = directions @ chosen
    return np.asarray(total / np.linalg.norm(total))
