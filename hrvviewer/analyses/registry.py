"""The analyses that a document offers."""

from collections.abc import Iterable, Iterator

from hrvviewer.analyses.cohort.analysis import CohortAnalysis
from hrvviewer.analyses.cohort.follow_up import FollowUp
from hrvviewer.analyses.mcurve.age_reference import AgeReference
from hrvviewer.analyses.mcurve.analysis import MCurveAnalysis
from hrvviewer.analyses.overview import Overview
from hrvviewer.analyses.parameters import Parameter
from hrvviewer.analyses.patterns.analysis import PatternAnalysis
from hrvviewer.analyses.protocol import Analysis, plugin_of
from hrvviewer.analyses.return_map.analysis import ReturnMapAnalysis
from hrvviewer.analyses.return_map.presence import PresenceAnalysis
from hrvviewer.analyses.rhythm.analysis import Rhythm
from hrvviewer.analyses.templates import Templates
from hrvviewer.analyses.upo.analysis import UpoAnalysis
from hrvviewer.analyses.upo.dimension import CorrelationDimension
from hrvviewer.analyses.upo.prediction import Prediction
from hrvviewer.analyses.upo.scan import UpoScan
from hrvviewer.analyses.upo.stability import UpoStability
from hrvviewer.model.errors import SettingError


class Registry:
    """Analyses by id, in the order in which they are shown."""

    def __init__(self, analyses: Iterable[Analysis] = ()) -> None:
        self._analyses: dict[str, Analysis] = {}
        self._parameters: dict[str, dict[str, Parameter]] = {}
        for analysis in analyses:
            self.add(analysis)

    def add(self, analysis: Analysis) -> None:
        """A program's own analysis takes the place of a plugin's with the same id."""
        earlier = self._analyses.get(analysis.id)
        if earlier and (plugin_of(analysis) or not plugin_of(earlier)):
            raise ValueError(f"there is an analysis called {analysis.id!r} already")
        self._analyses[analysis.id] = analysis
        self._parameters = {}

    def __contains__(self, item: object) -> bool:
        """An analysis, or its id."""
        return item in list(self._analyses) or item in self._analyses.values()

    def __iter__(self) -> Iterator[Analysis]:
        return iter(self._analyses.values())

    def __getitem__(self, analysis_id: str) -> Analysis:
        if analysis_id not in self._analyses:
            known = ", ".join(self._analyses)
            raise SettingError(f"there is no analysis {analysis_id!r}; choose from {known}")
        return self._analyses[analysis_id]

    def parameters_of(self, analysis_id: str) -> dict[str, Parameter]:
        """An analysis's own and shared parameters, by their full ``"id.name"``."""
        # Every step of a slider or the cursor asks this of each analysis.
        if analysis_id not in self._parameters:
            analysis = self[analysis_id]
            own = {f"{analysis_id}.{p.name}": p for p in analysis.parameters}
            self._parameters[analysis_id] = own | {k: self.parameter(k) for k in analysis.shared}
        return dict(self._parameters[analysis_id])

    def parameter(self, key: str) -> Parameter:
        analysis_id, _, name = key.partition(".")
        analysis = self[analysis_id]
        for parameter in analysis.parameters:
            if parameter.name == name:
                return parameter
        known = ", ".join(self.parameters_of(analysis_id)) or "none"
        raise SettingError(f"there is no parameter {key!r}; {analysis_id} takes {known}")


def built_in_analyses() -> Registry:
    return Registry(
        [
            Rhythm(),
            Templates(),
            Overview(),
            ReturnMapAnalysis(),
            PatternAnalysis(),
            PresenceAnalysis(),
            CohortAnalysis(),
            MCurveAnalysis(),
            AgeReference(),
            FollowUp(),
            UpoAnalysis(),
            UpoStability(),
            CorrelationDimension(),
            Prediction(),
            UpoScan(),
        ]
    )
