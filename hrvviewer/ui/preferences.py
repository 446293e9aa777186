"""What the window remembers from one start to the next."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QLocale, QSettings

from hrvviewer.document.state.announcer import Announcer
from hrvviewer.folders import user_folder
from hrvviewer.report.options import Format, Layout, Paper, ReportOptions
from hrvviewer.ui.ecg.display import CHOICES, Look

_MOST_RECENT = 8
_REPORT_KEYS = ("report/paper", "report/clinic", "report/logo", "report/omitted")
_LETTER_COUNTRIES = (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)


class Preferences:
    def __init__(self, store: QSettings) -> None:
        self._store = store
        self.detection_changed: Announcer[[]] = Announcer()

    @property
    def recent(self) -> list[Path]:
        stored = self._store.value("recent") or []
        # An INI file gives a list of one back as that one.
        return [Path(str(text)) for text in (stored if isinstance(stored, list) else [stored])]

    def add_recent(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent]))[:_MOST_RECENT]
        self._store.setValue("recent", [str(entry) for entry in paths])

    def clear_recent(self) -> None:
        self._store.remove("recent")

    @property
    def theme(self) -> str:
        return str(self._store.value("theme", "system"))

    @theme.setter
    def theme(self, name: str) -> None:
        self._store.setValue("theme", name)

    @property
    def always_detect(self) -> bool:
        return str(self._store.value("always_detect")).lower() == "true"

    @always_detect.setter
    def always_detect(self, on: bool) -> None:
        self._store.setValue("always_detect", on)
        self.detection_changed.announce()

    @property
    def look(self) -> Look:
        """What is stored but not on offer falls back to the default."""
        chosen: dict[str, Any] = {
            name: value
            for name, choices in CHOICES.items()
            for value in choices
            if str(self._store.value(f"ecg/{name}")) == str(value)
        }
        for name in ("baseline", "waves"):
            chosen[name] = str(self._store.value(f"ecg/{name}")) == "True"
        return Look(**chosen)

    @look.setter
    def look(self, look: Look) -> None:
        for name, value in vars(look).items():
            self._store.setValue(f"ecg/{name}", str(value))

    @property
    def physician(self) -> str:
        return str(self._store.value("report/physician", ""))

    @physician.setter
    def physician(self, name: str) -> None:
        self._store.setValue("report/physician", name)

    @property
    def report_options(self) -> ReportOptions:
        """Never anonymised: that is chosen for one report at a time."""
        paper, clinic, logo, omitted = (str(self._store.value(key, "")) for key in _REPORT_KEYS)
        usual = Paper.LETTER if QLocale().territory() in _LETTER_COUNTRIES else Paper.A4
        return ReportOptions(
            Paper(paper) if paper in list(Paper) else usual,
            clinic,
            Path(logo) if logo else None,
            frozenset(omitted.split()),
            layout=Layout.FULL if self._store.value("report/layout") == "full" else Layout.CLINICAL,
            full_disclosure=str(self._store.value("report/disclosure")) == "True",
        )

    @report_options.setter
    def report_options(self, options: ReportOptions) -> None:
        values = (
            options.paper,
            options.clinic,
            options.logo or "",
            " ".join(sorted(options.omitted)),
        )
        for key, value in zip(_REPORT_KEYS, values, strict=True):
            self._store.setValue(key, str(value))
        self._store.setValue("report/layout", str(options.layout))
        self._store.setValue("report/disclosure", str(options.full_disclosure))

    @property
    def report_folder(self) -> Path | None:
        """Where Finish writes; None until one is chosen."""
        return Path(name) if (name := str(self._store.value("report/folder", ""))) else None

    @report_folder.setter
    def report_folder(self, folder: Path | None) -> None:
        self._store.setValue("report/folder", str(folder or ""))

    @property
    def report_formats(self) -> Collection[Format]:
        """Those that Finish writes with the PDF."""
        return [kind for kind in Format if kind in str(self._store.value("report/formats")).split()]

    @report_formats.setter
    def report_formats(self, formats: Collection[Format]) -> None:
        self._store.setValue("report/formats", " ".join(formats))

    @property
    def phrases(self) -> Sequence[str]:
        try:
            stored = json.loads(str(self._store.value("report/phrases", "[]")))
        except ValueError:
            return []
        return [str(phrase) for phrase in stored] if isinstance(stored, list) else []

    @phrases.setter
    def phrases(self, phrases: Sequence[str]) -> None:
        self._store.setValue("report/phrases", json.dumps(list(phrases)))

    @property
    def worklist_folder(self) -> Path:
        return self.recovery_folder.parent / "worklist"

    @property
    def recovery_folder(self) -> Path:
        """Preferences that are kept in a file of their own have it beside them."""
        if self._store.format() == QSettings.Format.IniFormat:
            return Path(self._store.fileName()).parent / "recovery"
        return user_folder() / "recovery"

    def state(self, name: str) -> QByteArray | None:
        value = self._store.value(name)
        return value if isinstance(value, QByteArray) else None

    def set_state(self, name: str, value: QByteArray) -> None:
        self._store.setValue(name, value)
