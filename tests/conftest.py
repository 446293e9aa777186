import os

import pytest
from hypothesis import settings

from hrvviewer.document.opening import open_demo
from tests.support import DATA, sinus_intervals_s, write_intervals

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _without_the_users_own_plugins(tmp_path_factory):
    os.environ["HRVVIEWER_USER_DIR"] = str(tmp_path_factory.mktemp("user"))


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
