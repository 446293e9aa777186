"""Group beats that look alike into templates."""

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import NO_TEMPLATE, BeatClass, same_shape_as

_FAMILIES = [same_shape_as(BeatClass[name]) for name in "NPVFQ"]
_ALIKE = 0.88
_NEAR = 0.7
_MOST_A_FAMILY = 24
_FEWEST_BEATS = 3
_LEAST_SHARE = 0.01
_CANDIDATES = 300
_BLOCK = 2**16


def find_templates(outline: Floats, label: Ints) -> Ints:
    """A number from 1 for each beat, by family and then by size. A zero outline gets none."""
    template, count = np.full(len(label), NO_TEMPLATE, dtype=np.int32), 0
    for family in _FAMILIES:
        members = np.flatnonzero(np.isin(label, family) & outline.any(axis=1))
        if len(members):
            template[members] = count + 1 + group_shapes(outline[members])
            count = int(template.max())
    return template


def group_shapes(outline: Floats) -> Ints:
    """Groups from 0, the largest first. Beats that resemble no other share a last one."""
    # The groups are learnt from an even sample, which bounds the work on a long recording.
    sample = _unit(outline[:: -(-len(outline) // 20_000)])
    centres: list[Floats] = []
    fewest = max(_FEWEST_BEATS, _LEAST_SHARE * len(sample))
    while len(sample) and len(centres) < _MOST_A_FAMILY:
        candidates = sample[:: -(-len(sample) // _CANDIDATES)]
        centre = candidates[np.argmax((candidates @ candidates.T > _ALIKE).sum(axis=1))]
        for _ in range(2):
            centre = _unit(sample[sample @ centre > _ALIKE].mean(axis=0))
        alike = sample @ centre > _ALIKE
        if centres and np.count_nonzero(alike) < fewest:
            break
        centres.append(centre)
        sample = sample[~alike]
    groups = []
    for start in range(0, len(outline), _BLOCK):
        likeness = _unit(outline[start : start + _BLOCK]) @ np.array(centres).T
        groups.append(np.where(likeness.max(axis=1) > _NEAR, likeness.argmax(axis=1), len(centres)))
    present, group, sizes = np.unique(
        np.concatenate(groups), return_inverse=True, return_counts=True
    )
    sizes[present == len(centres)] = 0
    return np.asarray(np.argsort(np.argsort(-sizes, kind="stable"))[group])


def _unit(shapes: Floats) -> Floats:
    shapes = shapes.astype(np.float32)
    return np.asarray(shapes / (np.linalg.norm(shapes, axis=-1, keepdims=True) + 1e-9))
