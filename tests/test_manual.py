import argparse
import re

import pytest

from hrvviewer.cli.importing import add_import_flags
from hrvviewer.cli.main import main
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.ui.dialogs.manual import anchor_of, manual_pages
from tests.support import ROOT, examples_in


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_example_analysis_finds_the_demos_pause(capsys):
    exec(examples_in("architecture.md")[0], {})
    assert capsys.readouterr().out == "1\n"


def test_every_parameter_and_table_is_documented():
    names, manual = [], "".join(page(path.name) for path in manual_pages().values())
    for analysis in installed_plugins().analyses():
        names += [f"{analysis.id}.{parameter.name}" for parameter in analysis.parameters]
        names += [analysis.id, *analysis.table_names]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_every_import_flag_is_documented():
    add_import_flags(parser := argparse.ArgumentParser(add_help=False))
    flags = set(re.findall(r"--[a-z-]+", parser.format_usage()))
    assert flags
    assert [flag for flag in flags if f"`{flag} " not in page("command-line.md")] == []


@pytest.mark.parametrize(
    "command", ["", "analyze", "waves", "report", "batch", "plugins", "cohort"]
)
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    flags = set(re.findall(r"\[(--[a-z-]+)", capsys.readouterr().out))
    assert flags
    assert [flag for flag in flags - {"--version"} if flag not in page("command-line.md")] == []


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages, broken = list(manual_pages().values()), []
    for path in [ROOT / "README.md", *pages]:
        text = path.read_text(encoding="utf-8")
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = path.parent / name if name else path
            headings = re.findall(r"^#+ (.*)", page(target), re.MULTILINE) if anchor else []
            if not target.is_file() or (anchor and anchor not in map(anchor_of, headings)):
                broken.append((path.name, name, anchor))
    assert broken == []
    assert [p.name for p in pages if f"](docs/{p.name})" not in page(ROOT / "README.md")] == []
