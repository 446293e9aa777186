"""A plugin's analysis behind a guard."""

import re
from dataclasses import replace
from typing import Any

from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import Analysis, Need, Part, Quantity
from hrvviewer.analyses.study import Study
from hrvviewer.model.errors import NotComputableError, PluginError, SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Result
from hrvviewer.plugin_host.faults import blamed_on, require
from hrvviewer.plugin_host.results import (
    NO_REASON,
    checked_result,
    of_kind,
    plain_number,
    plain_text,
)

_NAME = r"[A-Za-z][A-Za-z0-9_]{0,39}"
_LONGEST_TITLE = 80


class GuardedAnalysis(Analysis):
    """Holds a checked copy of the declaration. Whatever `run` gets wrong becomes its reason."""

    def __init__(self, plugin: str, declared: Any, *, bundled: bool = False) -> None:
        self.plugin, self.bundled = plugin, bundled
        self._declared = declared = declared() if isinstance(declared, type) else declared

        def given(name: str) -> Any:
            value = getattr(declared, name, getattr(Analysis, name, None))
            require(value is not None, f"an analysis has no {name}")
            return value

        def several(name: str, kind: type) -> tuple[Any, ...]:
            if isinstance(given(name), Need | Part):
                return (of_kind(given(name), kind, name),)
            require(not isinstance(given(name), str), f"{name} must be a tuple")
            return tuple(of_kind(item, kind, f"one of the {name}") for item in given(name))

        self.id, self.help = _name(given("id")), plain_text(given("help"), "help")
        self.title, self.group = _title(given("title")), _title(given("group"))
        self.dock_title = _title(given("dock_title") or self.title)
        self.needs = frozenset(several("needs", Need))
        self.ignores = frozenset(several("ignores", Part))
        self.parameters = tuple(map(self._parameter, several("parameters", Parameter)))
        self.quantities = tuple(
            Quantity(_name(q.name), _title(q.title), plain_text(q.unit, "a unit"), bool(q.rare))
            for q in several("quantities", Quantity)
        )
        self.shared, self.table_names = several("shared", str), several("table_names", str)
        self.on_demand, self.research = bool(given("on_demand")), bool(given("research"))
        names = [quantity.name for quantity in self.quantities]
        self.headline = several("headline", str) or tuple(names[:3])
        require(set(self.headline) <= set(names), "headline names a measure that is not declared")
        settings = [p.name for p in self.parameters] + [k.partition(".")[2] for k in self.shared]
        for listed in (names, settings):
            require(len(set(listed)) == len(listed), "two measures or parameters share a name")
        own_run = getattr(type(declared), "run", None) is not Analysis.run
        require(own_run and callable(given("run")), "an analysis has no run method")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        def publish(partial: Result) -> None:
            progress.publish(checked_result(self, partial))

        def report(fraction: float) -> None:
            progress.report(min(max(plain_number(fraction, "the progress"), 0), 1))

        with blamed_on(self.plugin, NotComputableError):
            try:
                found = self._declared.run(study, dict(settings), progress.relayed(report, publish))
            except NotComputableError as error:
                raise NotComputableError(str(error).strip() or NO_REASON) from error
            return checked_result(self, found)

    def _parameter(self, parameter: Parameter) -> Parameter:
        require(parameter.kind in (int, float, str), "a parameter's kind is not int, float or str")
        for text in (parameter.unit, parameter.help, parameter.automatic or "", *parameter.choices):
            plain_text(text, "a parameter's text")
        if parameter.limits is not None:
            require(len(parameter.limits) == 2, "a parameter's limits are not a pair")

        def check(text: str) -> None:
            try:
                with blamed_on(self.plugin, SettingError):
                    if parameter.check:
                        parameter.check(text)
            except PluginError as error:
                raise SettingError(str(error)) from error

        title = _title(parameter.title)
        guarded = replace(parameter, name=_name(parameter.name), title=title, check=check)
        return replace(guarded, default=guarded.accept(parameter.default))


def is_added(analysis: Analysis) -> bool:
    """Whether it comes from a plugin that the user has added."""
    return isinstance(analysis, GuardedAnalysis) and not analysis.bundled


def _name(value: object) -> str:
    name = plain_text(value, "a name")
    require(re.fullmatch(_NAME, name), f"{name!r} is not a name of letters, digits and _")
    return name


def _title(value: object) -> str:
    title = " ".join(plain_text(value, "a title").split())
    require(0 < len(title) <= _LONGEST_TITLE, f"a title must have 1 to {_LONGEST_TITLE} signs")
    return title
