import shutil
import sys
import sysconfig
from pathlib import Path

import pytest
from libraries import chosen, finish_for_linux

SITE = Path(sysconfig.get_path("platlib"))
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="for Linux")


def from_wheel(place, kind="BINARY"):
    return place, str(SITE / place), kind


@pytest.mark.parametrize(
    "pattern",
    [
        "PySide6/Qt/lib/libQt6{}.so.6",
        "PySide6/Qt6{}.dll",
        "PySide6/Qt/lib/Qt{0}.framework/Versions/A/Qt{0}",
        "PySide6/Qt/lib/Qt{}.framework/Versions/A/Resources/Info.plist",
    ],
)
def test_qt_modules_under_the_gpl_are_dropped_on_every_system(pattern):
    widgets, keyboard = (from_wheel(pattern.format(n)) for n in ("Widgets", "VirtualKeyboard"))
    assert chosen([widgets, keyboard]) == [widgets]


def test_each_systems_window_plugin_stays_and_the_virtual_keyboard_goes():
    names = ("platforms/libqxcb.so", "platforms/qwindows.dll", "platforms/libqcocoa.dylib")
    wanted = [from_wheel(f"PySide6/plugins/{name}") for name in names]
    keyboard = from_wheel("PySide6/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so")
    assert chosen([*wanted, keyboard]) == wanted


def test_importing_an_unlisted_qt_module_ends_the_build():
    with pytest.raises(SystemExit, match="imports QtCharts"):
        chosen([from_wheel("PySide6/QtCharts.abi3.so", "EXTENSION")])


@linux_only
def test_the_graphics_stack_is_left_to_the_system_with_its_links():
    names = ("libGL.so.1", "libstdc++.so.6", "libreadline.so.8", "libffi.so.8")
    libraries = [(name, f"/usr/lib/{name}", "BINARY") for name in names]
    links = [(f"link{n}", name, "SYMLINK") for n, name in enumerate(names)]
    assert chosen(libraries + links) == [libraries[-1], links[-1]]


@linux_only
@pytest.mark.skipif(not shutil.which("objdump"), reason="needs binutils")
def test_a_library_that_nobody_provides_ends_the_build(tmp_path):
    shutil.copy(SITE / "PySide6/Qt/lib/libQt6Svg.so.6", tmp_path)
    with pytest.raises(SystemExit, match=r"libQt6Svg\.so\.6 needs libQt6"):
        finish_for_linux(tmp_path)
