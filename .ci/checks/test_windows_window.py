"""The Windows wheel's window under Wine and Xvfb, worked with real clicks and keys."""

import subprocess
from pathlib import Path

import pytest
import support
from support.clap_host import BEGIN, END, VALUE
from support.commands import wait_for
from support.screen import ACCENT, SUNG, hosted, private_screen, work_it, work_it_in_pedalboard


@pytest.fixture
def screen(wine, tmp_path):
    subprocess.run([wine.script, "stop"], check=True)  # Wine looks for a display only as it starts
    with private_screen(tmp_path) as screen:
        yield screen
        subprocess.run([wine.script, "stop"], check=True)


@pytest.fixture(scope="module")
def binary(unpacked):
    folder = unpacked("windows-x86_64")
    return lambda name: f"Z:{next(filter(Path.is_file, folder.rglob(name)))}".replace("/", "\\")


def test_the_vst3_in_pedalboard(wine, screen, binary, tmp_path):
    work_it_in_pedalboard(screen, [wine.script, "python"], binary("TonewireMono.vst3"), tmp_path)


def test_the_clap_on_a_dense_screen_draws_a_voice_is_resized_and_leaves_the_space_bar(wine, screen, binary, tmp_path):
    script = "import sys; sys.path += sys.argv[2:]; from support.win32_host import show; show(sys.argv[1], 1.5)"
    command = [wine.script, "python", "-c", script, binary("TonewireMono.clap"), Path(support.__file__).parents[1]]
    screen.scale = 1.5
    with hosted(screen, command, tmp_path) as said:
        wait_for(lambda: min(screen.count(colour, 62, 90, 614, 370) for colour in (SUNG, ACCENT)) > 30, "the pitch")
        work_it(screen)
        screen.do((300, 200), "click", 1, "key", "space")
        screen.do("search", "--onlyvisible", "--name", "^Host$", "windowsize", 1300, 700)
        screen.scale = 1.25  # the layout is now 160 wider
        wait_for(lambda: screen.count(ACCENT, 866, 20, 868, 36), "the bypass button to keep to the right edge")
        screen.do((906, 28), "click", 1)
        wait_for(lambda: not screen.count(ACCENT, 866, 13, 946, 43), "it to go out")
    told, steps, spaces = said
    assert [told[name] for name in ("speed", "amount", "vibrato", "bypass")] == [1000, 0.25, 1, 0] and spaces == 1
    assert (steps[0], set(steps[1:-1]), steps[-1]) == (BEGIN, {VALUE}, END)
