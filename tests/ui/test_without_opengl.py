"""Real processes on displays whose OpenGL is missing, old or broken."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from hrvviewer.ui.system.opengl_probe import NO_OPENGL_VARIABLE, Probe, probing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faults are made with Mesa")

MAIN = (
    "import sys; from hrvviewer.cli.main import main; status = main(); "
    "print('vtkmodules' in sys.modules); sys.exit(status)"
)


def launch(*arguments, before=()):
    command = [*before, sys.executable, "-c", MAIN, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=200)


@pytest.fixture
def picture_of(rr_file, tmp_path):
    """Checks that the window starts and shows a map."""

    def take(*flags, before=()):
        path = tmp_path / "window.png"
        done = launch(rr_file, "--screenshot", path, "--size", "1366", "768", *flags, before=before)
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
        with Image.open(path) as image:
            assert len(image.crop((550, 200, 750, 350)).getcolors(100_000)) > 200
        return done

    return take


@pytest.fixture
def driver(monkeypatch, tmp_path):
    """The file that will be loaded as the OpenGL driver."""
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path), prepend=os.pathsep)
    return tmp_path / "libGLX_mesa.so.0"


def test_a_display_without_glx_or_egl_gets_the_flat_map(picture_of, monkeypatch):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", os.devnull)
    done = picture_of(before=("xvfb-run", "-a", "-s", "-screen 0 1400x800x24 -extension GLX"))
    assert "2D projection, because this display has no OpenGL" in done.stdout + done.stderr


@pytest.mark.skipif(not shutil.which("cc"), reason="the driver has to be compiled")
def test_a_driver_that_crashes_does_not_take_the_window_with_it(picture_of, driver):
    source = "__attribute__((constructor)) void load(void) { __builtin_trap(); }"
    subprocess.run(["cc", "-shared", "-xc", "-o", driver, "-"], input=source, text=True, check=True)
    assert "the OpenGL driver crashed" in picture_of().stderr


def test_switched_off_it_needs_no_display_and_no_vtk(picture_of, monkeypatch):
    monkeypatch.delenv("DISPLAY")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    done = picture_of("--no-opengl")
    assert ("OpenGL is switched off" in done.stderr, done.stdout) == (True, "False\n")


def test_a_driver_that_hangs_is_given_up(driver):
    os.mkfifo(driver)
    probe = Probe()
    process = probe._process
    assert probe.problem(patience_s=2) == "the OpenGL driver did not answer"
    assert process.returncode is not None


@pytest.mark.parametrize(
    ("name", "value", "problem"),
    [
        ("MESA_GL_VERSION_OVERRIDE", "2.1", "older than 3.2"),
        ("QT_QPA_PLATFORM", "offscreen", "has no OpenGL"),
        (NO_OPENGL_VARIABLE, "1", "switched off"),
    ],
)
def test_the_probe_names_the_problem(monkeypatch, name, value, problem):
    monkeypatch.setenv(name, value)
    assert problem in Probe().problem(60)


def test_the_probe_passes_and_loads_nothing_from_the_working_directory(monkeypatch, tmp_path):
    for name in ("PySide6", "faulthandler", "typing", "hrvviewer"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    with probing() as outer, probing() as inner:
        assert (inner, inner.problem(60), inner.failed) == (outer, "", False)


def test_a_frozen_build_starts_itself_for_the_trial(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(Path(sys.executable).with_name("hrvviewer")))
    assert Probe().problem(60) == ""
    monkeypatch.setattr(sys, "executable", sys.executable + "-gone")
    assert "could not be started" in Probe().problem()


@pytest.mark.parametrize("name", ["DISPLAY", "QT_QPA_PLATFORM"])
def test_a_display_that_cannot_be_opened_gives_one_message(monkeypatch, name):
    unused = next(n for n in range(900, 999) if not Path(f"/tmp/.X{n}-lock").exists())
    value = {"DISPLAY": f"unix:{unused}", "QT_QPA_PLATFORM": "nonesuch"}[name]
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setenv(name, value)
    done = launch()
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "needs a display" in done.stderr
    assert value in done.stderr
