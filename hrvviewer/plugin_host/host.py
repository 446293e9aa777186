"""The plugins of this installation: which are enabled, and what they bring."""

import sys
import threading
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

from hrvviewer.analyses.registry import Registry, built_in_analyses
from hrvviewer.api import API_VERSION
from hrvviewer.folders import user_folder
from hrvviewer.model.errors import FileError, PluginError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.plugin_host.analysis import GuardedAnalysis
from hrvviewer.plugin_host.discovery import Candidate, Origin, find_candidates
from hrvviewer.plugin_host.faults import blamed_on, require
from hrvviewer.plugin_host.reader import GuardedReader
from hrvviewer.plugin_host.switches import load_switches
from hrvviewer.readers.dispatch import HEAD_BYTES, admitted, read_recording
from hrvviewer.readers.files import read_head

_ONE_AT_A_TIME = threading.Lock()
# The window's docks and the report's sections share their names with the analyses.
_RESERVED_IDS = (
    *("cones", "events", "template_browser", "changes", "timeline", "strip", "selection"),
    *("trends", "episodes", "diary", "strips", "research"),
)


@dataclass(frozen=True)
class Plugin:
    """One with a `problem` brings nothing."""

    found: Candidate
    enabled: bool
    analyses: tuple[GuardedAnalysis, ...] = ()
    readers: tuple[GuardedReader, ...] = ()
    problem: str | None = None

    @property
    def status(self) -> str:
        return "failed" if self.problem else "enabled" if self.enabled else "disabled"


class PluginHost:
    """Loads the enabled plugins. One in the user's folder is disabled until it is switched on."""

    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.switches_problem: str | None = None
        self.look_again()

    @property
    def problems(self) -> list[str]:
        problems = (self.switches_problem, *(plugin.problem for plugin in self.plugins))
        return [problem for problem in problems if problem]

    def analyses(self) -> Registry:
        """The built-in ones, then those of the plugins."""
        return _registry(self.plugins)

    def look_again(self) -> None:
        """Take up new files and switches. What is loaded and working stays as it is."""
        try:
            switches, self.switches_problem = load_switches(), None
        except FileError as error:
            switches, self.switches_problem = {}, str(error)
        working = {p.found.key: p for p in self.plugins if p.status == "enabled"}
        plugins: list[Plugin] = []
        for found in find_candidates():
            if switches.get(found.key, found.origin is not Origin.FOLDER):
                plugins.append(_fitted(working.get(found.key) or _load(found), plugins))
            else:
                plugins.append(Plugin(found, enabled=False))
        self.plugins = plugins


def installed_plugins() -> PluginHost:
    """The one host of this process."""
    with _ONE_AT_A_TIME:
        return _host_of(user_folder())


@lru_cache(maxsize=1)
def _host_of(folder: Path) -> PluginHost:
    return PluginHost()


def read_with_plugins(path: Path, options: ImportOptions | None = None) -> Recording:
    """As `read_recording`, but the readers of the enabled plugins are asked first."""
    faults = []
    for reader in [r for plugin in installed_plugins().plugins for r in plugin.readers]:
        try:
            if path.is_file() and reader.recognises(path, read_head(path, HEAD_BYTES)):
                return admitted(path, reader.read(path), options or ImportOptions())
        except OSError as error:
            raise FileError(path, error) from error
        except PluginError as error:
            faults.append(str(error))
    try:
        recording = read_recording(path, options=options)
    except FileError as error:
        if not faults or type(error) is not FileError:
            raise
        raise FileError(error.path, "; ".join([*faults, f"without it, {error.cause}"])) from error
    warnings = (f"The file was read as {recording.format}, since {fault}." for fault in faults)
    return replace(recording, warnings=(*recording.warnings, *warnings)) if faults else recording


def _registry(plugins: list[Plugin]) -> Registry:
    return Registry([*built_in_analyses(), *(a for plugin in plugins for a in plugin.analyses)])


def _load(found: Candidate) -> Plugin:
    name = found.name
    try:
        # Standard output may be carrying JSON.
        with blamed_on(name), redirect_stdout(sys.stderr):
            module = found.load()
            version = getattr(module, "API_VERSION", None)
            require(isinstance(version, int), f"it must say API_VERSION = {API_VERSION}")
            newer = f"it needs version {version} of the API, and this is {API_VERSION}"
            require(version in range(1, API_VERSION + 1), newer)
            guarded = partial(GuardedAnalysis, name, bundled=found.origin is Origin.BUNDLED)
            analyses = tuple(map(guarded, getattr(module, "ANALYSES", ())))
            readers = tuple(GuardedReader(name, r) for r in getattr(module, "READERS", ()))
            require(analyses or readers, "it lists neither ANALYSES nor READERS")
    except PluginError as error:
        return Plugin(found, enabled=True, problem=str(error))
    return Plugin(found, enabled=True, analyses=analyses, readers=readers)


def _fitted(plugin: Plugin, earlier: list[Plugin]) -> Plugin:
    """Without its contents, if they clash with what is there or share what is not."""
    registry = _registry(earlier)
    try:
        with blamed_on(plugin.found.name):
            for analysis in plugin.analyses:
                require(analysis.id not in _RESERVED_IDS, f"the id {analysis.id} is reserved")
                require(analysis.id not in registry, f"the id {analysis.id} is taken")
                registry.add(analysis)
                registry.parameters_of(analysis.id)
    except PluginError as error:
        return Plugin(plugin.found, enabled=True, problem=str(error))
    return plugin
