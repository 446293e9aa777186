from collections.abc import Iterator
from pathlib import Path

import pytest
from confinement import fingerprints
from installed import Installed
from records import REAL, copy_real, write_generated

_CONFINEMENT = pytest.StashKey[str]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--kind", required=True, help="frozen, wheel or git")
    parser.addoption("--folder", required=True, type=Path, help="the whole installation")
    parser.addoption("--program", required=True, type=Path, help="its hrvviewer command")


def pytest_terminal_summary(
    terminalreporter: pytest.TerminalReporter, config: pytest.Config
) -> None:
    write = terminalreporter.write_line
    write(f"Install folder: {config.stash.get(_CONFINEMENT, 'not used')}")
    instead = "a GENERATED one, since HRVVIEWER_DATA has no mitdb/119"
    write(f"Recording: {'mitdb 119' if REAL.is_file() else instead}")


@pytest.fixture(scope="session")
def app(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Installed]:
    kind, folder, program = map(pytestconfig.getoption, ("kind", "folder", "program"))
    installed = Installed(kind, folder, program, tmp_path_factory.mktemp("home"))
    pytestconfig.stash[_CONFINEMENT] = installed.confinement.description
    before = None if installed.confinement.enforced else fingerprints(folder)
    yield installed
    if before is not None:
        assert fingerprints(folder) == before, "the program changed its own folder"


@pytest.fixture(scope="session")
def generated(app: Installed) -> Path:
    (folder := app.home / "Holter Müller").mkdir()
    return write_generated(folder)


@pytest.fixture(scope="session")
def record(generated: Path) -> Path:
    return copy_real(generated.parent) if REAL.is_file() else generated
