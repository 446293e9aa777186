import argparse
import re

from hrvviewer.analyses.registry import built_in_analyses
from hrvviewer.cli.importing import add_import_flags
from tests.support import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_example_analysis_finds_the_demos_pause(capsys):
    exec(re.search(r"```python\n(.*?)```", page("architecture.md"), re.DOTALL)[1], {})
    assert capsys.readouterr().out == "1\n"


def test_every_parameter_and_table_is_documented():
    names = []
    for analysis in built_in_analyses():
        names += [f"{analysis.id}.{parameter.name}" for parameter in analysis.parameters]
        names += [analysis.id, *analysis.table_names]
    assert [name for name in names if f"`{name}`" not in page("command-line.md")] == []


def test_every_import_flag_is_documented():
    add_import_flags(parser := argparse.ArgumentParser(add_help=False))
    flags = set(re.findall(r"--[a-z-]+", parser.format_usage()))
    assert flags
    assert [flag for flag in flags if f"`{flag} " not in page("command-line.md")] == []
