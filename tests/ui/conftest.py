import pytest
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog

from hrvviewer.document.document import Document
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.theme import apply_theme
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record


@pytest.fixture
def make_window(qtbot, tmp_path):
    """Real windows with the real VTK widget, which share one throwaway set of preferences."""

    def make(analyses=None, pace=None):
        apply_theme("light")
        store = QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)
        window = MainWindow(Preferences(store), analyses, pace)
        qtbot.addWidget(window, before_close_func=MainWindow.close_document)
        window.resize(1366, 740)
        with qtbot.waitExposed(window):
            window.show()
        return window

    return make


@pytest.fixture
def window(make_window):
    return make_window()


@pytest.fixture
def settle(qtbot):
    return lambda window: qtbot.waitUntil(lambda: not window.busy, timeout=120_000)


@pytest.fixture(scope="session")
def analysed_demo(demo):
    document = Document(demo, installed_plugins().analyses())
    for analysis_id in document.routine_ids():
        document.compute(analysis_id)
    return document


@pytest.fixture
def demo_window(window, analysed_demo, settle):
    window.show_document(analysed_demo.snapshot())
    settle(window)
    return window


@pytest.fixture
def plain_window(window, settle, tmp_path):
    """A minute of ECG without labels."""
    window.open_file(write_record(tmp_path / "ecg" / "case", ecg_mv(steady_times_s(60), 60)))
    settle(window)
    return window


@pytest.fixture
def answer(monkeypatch):
    """Have the file dialogs answer with a path."""

    def answer(path, folder=""):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))

    return answer
