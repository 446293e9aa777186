"""List the plugins, or switch one on or off."""

import argparse
import json

from hrvviewer.api import API_VERSION
from hrvviewer.model.errors import PluginError
from hrvviewer.plugin_host.discovery import plugin_folder
from hrvviewer.plugin_host.host import Plugin, installed_plugins
from hrvviewer.plugin_host.switches import switch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--enable", action="append", default=[], metavar="NAME", help="allow its code to run")
    add("--disable", action="append", default=[], metavar="NAME")
    add("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    # Switching comes before loading, so that a plugin which hangs can be disabled.
    for name in options.disable:
        switch(name, enabled=False)
    keys = [switch(name, enabled=True) for name in options.enable]
    host = installed_plugins()
    if options.enable or options.disable:
        host.look_again()
    if options.json:
        listing = [_as_json(plugin) for plugin in host.plugins]
        folder = str(plugin_folder())
        print(json.dumps({"api_version": API_VERSION, "folder": folder, "plugins": listing}))
    else:
        _print_table(host.plugins)
    faults = [p.problem for p in host.plugins if p.problem and p.found.key in keys]
    if fault := host.switches_problem or next(iter(faults), None):
        raise PluginError(fault)


def _as_json(plugin: Plugin) -> dict[str, object]:
    found = plugin.found
    return {
        "name": found.name,
        "origin": found.origin,
        "place": found.place,
        "description": found.description,
        "status": plugin.status,
        "problem": plugin.problem,
        "analyses": [analysis.id for analysis in plugin.analyses],
        "readers": [reader.title for reader in plugin.readers],
    }


def _print_table(plugins: list[Plugin]) -> None:
    width = max((len(plugin.found.name) for plugin in plugins), default=0)
    for plugin in plugins:
        found = plugin.found
        said = plugin.problem or found.description
        print(f"{found.name:<{width}}  {found.origin:<9}  {plugin.status:<8}  {said}".rstrip())
    print(f"\nYour own plugins go in {plugin_folder()}")
    print(f"and run after: hrvviewer plugins --enable NAME. The API's version is {API_VERSION}.")
