from importlib.metadata import Distribution

import numpy
import pytest
from notices import notices, package_licence


def package(folder, terms, *, with_text=True):
    (info := folder / "thing-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: thing\nVersion: 1\n{terms}\n")
    (info / "COPYING").write_text("The terms of the thing")
    (info / "RECORD").write_text("thing-1.dist-info/COPYING,,\n" if with_text else "")
    return Distribution.at(info)


@pytest.mark.parametrize(
    "terms",
    [
        "License-Expression: GPL-3.0-only",
        "License: AGPLv3",
        "Classifier: License :: OSI Approved :: GNU General Public License v2",
    ],
)
def test_a_package_under_the_gpl_ends_the_build(tmp_path, terms):
    with pytest.raises(SystemExit, match="thing is under the GPL"):
        package_licence(package(tmp_path, terms), set())


def test_the_lgpl_is_accepted(tmp_path):
    text = package_licence(package(tmp_path, "License-Expression: LGPL-2.1-only"), set())
    assert text.endswith("The terms of the thing")


def test_a_package_without_a_licence_text_ends_the_build(tmp_path):
    with pytest.raises(SystemExit, match="thing has no licence file"):
        package_licence(package(tmp_path, "License: MIT", with_text=False), set())


def test_only_collected_packages_are_listed():
    contents = notices([("numpy", numpy.__file__, "PYMODULE")]).partition("=")[0]
    assert f"numpy {numpy.__version__}" in contents
    assert "pytest" not in contents
