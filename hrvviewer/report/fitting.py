"""Blocks of a known height, which is what lets a layout promise its number of pages."""

from collections.abc import Callable, Iterable

from reportlab.platypus import CondPageBreak, Flowable

_SCALES = (1.0, 0.94, 0.88, 0.82, 0.77, 0.73, 0.7)
_ENDLESS_PT = 1e6


class Block(Flowable):
    """Its parts one below the other, never split. They are `width / scale` wide before scaling."""

    def __init__(self, parts: Iterable[Flowable], width: float, scale: float = 1.0) -> None:
        super().__init__()
        self._scale, self._feet_pt, depth = scale, list[tuple[Flowable, float]](), 0.0
        for part in (part for part in parts if not isinstance(part, CondPageBreak)):
            depth += part.getSpaceBefore() + part.wrap(width / scale, _ENDLESS_PT)[1]
            self._feet_pt.append((part, depth))
            depth += part.getSpaceAfter()
        self.width, self.height = width, depth * scale
        titles = (getattr(part, "outline_title", "") for part, _ in self._feet_pt)
        self.outline_title = next(filter(None, titles), "")

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        self.canv.translate(0, self.height)
        if self._scale != 1:
            self.canv.scale(self._scale, self._scale)
        for part, foot in self._feet_pt:
            part.drawOn(self.canv, 0, -foot)


def fitted(
    parts_for: Callable[[float], Iterable[Flowable]],
    width: float,
    height: float,
    smallest: float = 0.0,
) -> Block | None:
    """The parts for a width, made smaller if they must be. None if that would be illegible."""
    blocks = (
        Block(parts_for(width / scale), width, scale) for scale in _SCALES if scale >= smallest
    )
    return next((block for block in blocks if block.height <= height), None)
