import os

import pytest
from hypothesis import settings

from hrvviewer.document.opening import open_demo
from hrvviewer.plugin_host.discovery import plugin_folder
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.plugin_host.switches import switch
from tests.support import DATA, sinus_intervals_s, write_intervals

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _without_the_users_own_plugins(tmp_path_factory):
    os.environ["HRVVIEWER_USER_DIR"] = str(tmp_path_factory.mktemp("user"))


@pytest.fixture
def drop_in(tmp_path, monkeypatch):
    """Put a plugin into a plugin folder of this test's own."""
    monkeypatch.setenv("HRVVIEWER_USER_DIR", str(tmp_path / "user"))

    def drop_in(name, source, *, enabled=True):
        plugin_folder().mkdir(parents=True, exist_ok=True)
        (plugin_folder() / f"{name}.py").write_text(source, encoding="utf-8")
        if enabled:
            switch(name, enabled=True)
        installed_plugins().look_again()

    return drop_in


@pytest.fixture(scope="session")
def data():
    if not (DATA / "reference").is_dir():
        pytest.skip(f"no real recordings in {DATA}; set HRVVIEWER_DATA")
    return DATA


@pytest.fixture(scope="session")
def demo():
    return open_demo()


@pytest.fixture
def rr_file(tmp_path):
    return write_intervals(tmp_path / "intervals.txt", sinus_intervals_s(6000))
