"""A recording that is yet to be opened, perhaps after the user has said what it means."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.document import Document
from hrvviewer.model.import_options import ImportOptions


@dataclass(frozen=True)
class Opening:
    """`prepare` applies what else was asked for, such as the settings on the command line."""

    path: Path
    options: ImportOptions = field(default_factory=ImportOptions)
    prepare: Callable[[Document], Document] = lambda document: document
    beats: BeatSource = BeatSource.AUTO

    @property
    def continues_review(self) -> bool:
        """Whoever says how to read the file, or which beats to take, wants a fresh start."""
        return self.beats == BeatSource.AUTO and self.options == ImportOptions()
