"""What an analysis declares. From this alone it gets a panel, a form, a report section and JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from numbers import Integral
from typing import Protocol

from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.study import Study
from hrvviewer.model.errors import NotComputableError, PluginError
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Measure, Result, Table

RESEARCH_NOTICE = "Research measure: not validated for diagnosis or treatment."


class Need(Enum):
    BEATS = auto()
    ECG = auto()
    COHORTS = auto()
    FOLLOW_UP = auto()


class Part(Enum):
    """What an edit can change. BEATS includes their labels and the marks of AF, VF and pauses.

    WAVES are the moved wave marks, and VERDICTS the rejected observations.
    """

    BEATS = auto()
    TEMPLATES = auto()
    NOISE = auto()
    PATIENT = auto()
    MARKERS = auto()
    WAVES = auto()
    VERDICTS = auto()


BESIDE_THE_BEATS = frozenset(Part) - {Part.BEATS, Part.NOISE}
BESIDE_THE_SIGNAL = BESIDE_THE_BEATS | {Part.BEATS}


@dataclass(frozen=True)
class Quantity:
    """A measure that an analysis always reports, with a value or with a reason.

    A `rare` one concerns few recordings, and is listed for a reader only if it has a value.
    """

    name: str
    title: str
    unit: str = ""
    rare: bool = False


class Analysis(Protocol):
    """Subclass this to inherit the defaults.

    Attributes
    ----------
    help
        Plain-language paragraphs for a cardiologist, including the method's limits.
    group
        The tab under which the window lists it.
    shared
        Parameters of other analyses that it also receives, as ``"id.name"``.
    quantities, table_names
        What every result holds, even an empty one. A result may add more.
    headline
        The measures that its dock shows above its first plot.
    on_demand
        Too slow to run unasked.
    ignores
        Edits of these parts leave its result as it is.
    plugin
        The name of the plugin that brought it, which the program fills in.
    """

    id: str
    title: str
    help: str
    group: str = "Other"
    dock_title: str = ""
    needs: frozenset[Need] = frozenset({Need.BEATS})
    parameters: tuple[Parameter, ...] = ()
    shared: tuple[str, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    table_names: tuple[str, ...] = ()
    headline: tuple[str, ...] = ()
    on_demand: bool = False
    research: bool = False
    ignores: frozenset[Part] = frozenset()
    plugin: str = ""

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        """Compute the result, or raise NotComputableError with the reason. Runs on any thread."""
        ...


def plugin_of(analysis: Analysis) -> str:
    """Empty for one that is built in, or that a program has declared without inheriting."""
    return getattr(analysis, "plugin", "")


def run_analysis(
    analysis: Analysis, study: Study, settings: Settings, progress: Progress
) -> Result:
    """Run an analysis. If the recording cannot support it, every measure gives the reason."""
    try:
        if Need.ECG in analysis.needs and not study.recording.leads:
            lack = "it has not been found" if study.recording.waves else "the file has none"
            raise NotComputableError(f"this analysis reads the ECG signal, and {lack}")
        if Need.BEATS in analysis.needs and not len(study.intervals):
            raise NotComputableError("the recording holds a single beat")
        result = analysis.run(study, settings, progress)
    except NotComputableError as error:
        result = Result(
            measures={q.name: Measure(None, q.unit, str(error)) for q in analysis.quantities},
            reason=str(error),
            failed=isinstance(error, PluginError),
        )
    lacking = (name for name in analysis.table_names if name not in result.tables)
    tables = {**result.tables, **{name: Table(name, (), (), printed=False) for name in lacking}}
    return replace(result, tables=tables, parameters=dict(settings))


def measures_of(analysis: Analysis, values: Mapping[str, float | str]) -> dict[str, Measure]:
    """The declared measures from `values`, where text is the reason for having no number."""
    measures = {}
    for quantity in analysis.quantities:
        value = values[quantity.name]
        measures[quantity.name] = (
            Measure(None, quantity.unit, value)
            if isinstance(value, str)
            else Measure(int(value) if isinstance(value, Integral) else float(value), quantity.unit)
        )
    return measures


def titled_measures(analysis: Analysis, result: Result) -> list[tuple[str, Measure]]:
    """The measures to list for a reader: the declared ones, or all if none is declared."""
    titles = {q.name: q.title for q in analysis.quantities} or {n: n for n in result.measures}
    rare = {quantity.name for quantity in analysis.quantities if quantity.rare}
    found = ((n, title, result.measures[n]) for n, title in titles.items() if n in result.measures)
    return [(title, m) for name, title, m in found if name not in rare or m.value is not None]
