"""The plug-in's window under Xvfb, worked with real clicks and keys. Places are those of its layout."""

import ctypes as c
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support.bridge_rig import RATE, play, sung
from support.clap_host import BEGIN, END, VALUE, ClapPlugin
from support.commands import require, wait_for
from support.screen import ACCENT, CARD, GOOD, SUNG, private_screen, work_it_in_pedalboard
from support.vst3_host import Vst3Plugin

from tonewire.dsp import synth
from tonewire.plugin_server.bridge.controls import INDEX
from tonewire.plugin_server.engine.engine import Engine
from tonewire.plugin_server.engine.styles import STYLES
from tonewire.plugin_server.plugin.build import X11_HEADER

CLICK, TWICE = ("click", 1), ("click", "--repeat", 2, "--delay", 1, 1)
SPEED, SPEED_NUMBER, AMOUNT_NUMBER, TRANSPOSE = (704, 272), (704, 308), (804, 308), (704, 470)


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    require(X11_HEADER.exists(), "libx11-dev")
    with private_screen(tmp_path_factory.mktemp("screen")) as screen:
        yield screen


@pytest.fixture
def root(screen, monkeypatch):
    monkeypatch.setenv("DISPLAY", screen.env["DISPLAY"])
    x11 = c.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = c.c_void_p
    display = c.c_void_p(x11.XOpenDisplay(None))
    screen.origin, screen.scale = (0, 0), 1

    def set_resources(text):
        resource_manager, string = c.c_ulong(23), c.c_ulong(31)
        x11.XChangeProperty(display, c.c_ulong(root.window), resource_manager, string, 8, 0, text, len(text))
        x11.XSync(display, False)

    root = SimpleNamespace(window=x11.XDefaultRootWindow(display), set_resources=set_resources)
    yield root
    set_resources(b"")
    x11.XCloseDisplay(display)


@pytest.fixture
def shown(plugins, screen, root, request):
    """An active CLAP with its window open, on the root window."""
    screen.scale = getattr(request, "param", 1)
    with ClapPlugin(plugins / "TonewireMono.clap") as plugin:
        assert plugin.open(root.window, screen.scale) == (880 * screen.scale, 560 * screen.scale)
        plugin.do = lambda *words: (screen.do(*words), plugin.tick())[1]
        yield plugin.activate().tick()


@pytest.mark.parametrize("shown", [1, 2], indirect=True)
def test_a_drag_is_one_gesture_and_a_double_click_resets(shown):
    speed = INDEX["speed"]
    shown.gestures.clear()
    shown.do(SPEED, "mousedown", 1, (704, 252), (704, 232), "mouseup", 1)
    assert shown.gestures == [(BEGIN, speed), (VALUE, speed), (VALUE, speed), (END, speed)]
    assert shown.told[speed] == shown.get("speed") == round(1000 * (0.03**0.5 + 0.2) ** 2)
    assert shown.do(SPEED, *TWICE).told[speed] == shown.get("speed") == 30


def test_transposing_goes_by_semitones_unless_shift_is_held(shown):
    assert shown.do(TRANSPOSE, "mousedown", 1, (704, 450), "mouseup", 1).get("transpose") == 2
    assert shown.do(TRANSPOSE, "click", 4).get("transpose") == 3
    shown.do("keydown", "shift", "mousedown", 1, (704, 450), "mouseup", 1, "keyup", "shift")
    assert shown.get("transpose") == pytest.approx(3.24)
    assert shown.set(speed=0).tick().do(SPEED, "click", 4).get("speed") == 1


def test_the_vst3_tells_of_gestures_and_takes_keys_only_for_a_number(plugins, screen, root):
    speed, amount = 2081 + INDEX["speed"], 2081 + INDEX["amount"]
    with Vst3Plugin(plugins / "TonewireMono.vst3") as plugin, plugin.view() as view:
        view.open(root.window)
        screen.do(SPEED, "mousedown", 1, (704, 40), "mouseup", 1, AMOUNT_NUMBER, *CLICK)
        view.tick()
        assert [view.key(character) for character in "50\r "] == [True, True, True, False]
    steps = [("begin", speed), ("set", speed, 1), ("end", speed), ("begin", amount), ("set", amount, 0.5)]
    assert view.edits == [*steps, ("end", amount)]


def test_the_vst3_follows_the_hosts_scale_and_opens_as_it_was_left(plugins, root):
    with Vst3Plugin(plugins / "TonewireMono.vst3") as plugin:
        with plugin.view() as view:
            view.open(root.window)
            sizes = [view.resize(*size) for size in ((500, 900), (1000, 600), (128, 128))]
            assert sizes == [(616, 900), (1000, 600), (1000, 600)]
            view.set_scale(1.5)
            assert view.asked == [view.size] == [(1500, 900)]
        with plugin.view() as view:
            assert view.size == (1500, 900)
            view.set_scale(1)
            assert view.size == (1000, 600)


def test_the_systems_density_counts_until_the_host_gives_one(plugins, root):
    root.set_resources(b"Xft.dpi:\t144\n")
    with ClapPlugin(plugins / "TonewireMono.clap") as plugin:
        for scale, size in ((None, (1320, 840)), (2, (1760, 1120)), (None, (1760, 1120))):
            assert plugin.open(root.window, scale) == size
            plugin.close()


def test_in_a_wider_window_the_pictures_grow_and_the_controls_keep_to_the_right(shown, screen):
    assert shown.resize(1500, 700) == (1500, 700)
    screen.scale = 1.25  # which leaves the layout 320 wider
    assert shown.tick().do((704 + 320, 272), "mousedown", 1, (704, 40), "mouseup", 1).get("speed") == 1000
    assert shown.do((900, 480), *CLICK).get("scale_notes_b") == 0


def test_values_are_typed(shown):
    def enter(place, text, last="Return"):
        return shown.do((20, 544), *CLICK, place, *CLICK).do("type", text).do("key", last)

    assert enter(SPEED_NUMBER, "12,5 ms").get("speed") == 12.5
    assert enter(SPEED_NUMBER, "7", "Escape").get("speed") == enter(SPEED_NUMBER, "1.2.3").get("speed") == 12.5
    assert enter(SPEED_NUMBER, "99999").get("speed") == 1000
    assert enter(AMOUNT_NUMBER, "40").get("amount") == pytest.approx(0.4)


def test_lists_styles_and_the_keyboard_reach_the_sound(shown, screen):
    shown.do((680, 103), *CLICK, (680, 125 + 9 * 26 + 13), *CLICK)  # the key A
    shown.do((780, 103), *CLICK, (780, 125 + 2 * 26 + 13), *CLICK)  # major
    assert (shown.text("key"), shown.text("scale")) == ("A", "major")
    shown.do((700, 200), *CLICK)  # the third style
    shown.do((108, 420), *CLICK, (510, 498), *CLICK)  # C sharp off, and the ring of A
    assert screen.count(GOOD, 450, 470, 530, 516) > 1000
    expected = Engine(RATE, scale_notes="D E F# G# A B", untouched="A", **[*STYLES.values()][2]).process(sung())[0]
    np.testing.assert_array_equal(play(shown.activate(), sung(), 512)[:, 0], expected)


def test_the_other_controls_are_behind_one_button(shown):
    shown.do((830, 28), *CLICK, (90, 107), *CLICK, (90, 129 + 26 + 13), *CLICK)
    assert shown.text("mode") == "studio" and shown.latency == Engine(RATE, mode="studio").latency
    assert shown.do((240, 173), *CLICK).do("type", "9123").do("key", "Return").get("osc_port") == 9123


def test_a_voice_is_drawn_with_no_server_and_sounds_the_same(shown, screen):
    graph = (62, 90, 614, 370)
    assert not screen.count(SUNG, *graph) + screen.count(ACCENT, *graph)
    np.testing.assert_array_equal(play(shown, sung(), 512)[:, 0], Engine(RATE).process(sung())[0])
    shown.tick()
    assert screen.count(SUNG, *graph) > 30 and screen.count(ACCENT, *graph) > 100


def test_a_key_that_was_found_is_shown_and_can_be_edited(shown, screen):
    tune = [57, 59, 61, 62, 64, 66, 68, 69, 64, 57] * 2
    shown.set(key="auto", scale="major").tick()
    assert screen.count(CARD, 690, 68, 720, 86) == 30 * 18
    play(shown, synth.voice([(0.4 * i, 0.38, pitch) for i, pitch in enumerate(tune)], RATE), 4096)
    shown.tick()
    assert screen.count(CARD, 690, 68, 720, 86) < 30 * 18
    shown.do((108, 420), *CLICK)  # C sharp off
    on = [name[12:] for name in shown.controls if name.startswith("scale_notes_") and shown.get(name)]
    assert on == ["d", "e", "f_sharp", "g_sharp", "a", "b"]


def test_the_button_opens_the_stage_page_with_nothing_running_or_set(servers, tmp_path, monkeypatch, request):
    opened, quiet = tmp_path / "opened", np.zeros(512, np.float32)
    monkeypatch.delenv("TONEWIRE_WEB", raising=False)
    monkeypatch.setenv("BROWSER", f"sh -c 'echo \"$0\" > {opened}' %s")
    servers.allow_launch()
    shown = request.getfixturevalue("shown").do((646, 28), *CLICK)
    url = wait_for(lambda: (shown.process(quiet), opened.exists() and opened.read_text())[1], "a browser")
    assert url.startswith("http://127.0.0.1:") and "#instance=" in url


def test_a_piano_lights_its_keys(served, shown, screen):
    chord = synth.guitar([(0.1, 1.5, pitch) for pitch in (48, 55, 64)], RATE)[:RATE]

    def lit():
        for block in chord.reshape(-1, 2000):
            shown.process(block)
        shown.tick()
        return screen.count(ACCENT, 24, 436, 616, 516)

    shown.set(instrument="piano").activate(offline=True)
    wait_for(lambda: lit() > 500, "a key to light")


def test_a_guitar_shows_its_tab_and_the_needle(served, shown, screen):
    low_a = synth.guitar([(0.1, 1.5, 45)], RATE)[:RATE]

    def seen():
        for block in low_a.reshape(-1, 2000):
            shown.process(block)
            shown.tick()
        return screen.count(0xFFE066, 62, 212, 628, 528) + screen.count(0xFF8A94, 62, 212, 628, 528), screen.count(
            GOOD, 294, 56, 628, 200
        )

    shown.set(instrument="guitar").activate(offline=True)
    wait_for(lambda: min(seen()) > 100, "a fret on one of the low strings, and a needle in the middle")


def test_with_no_display_it_loads_and_offers_no_window(plugins, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with ClapPlugin(plugins / "Tonewire.clap") as plugin:
        assert not plugin.has_window
    assert "libX11" not in subprocess.check_output(["ldd", plugins / "Tonewire.clap"], text=True)


def test_the_vst3_in_pedalboard(plugins, screen, tmp_path):
    screen.scale = 1
    work_it_in_pedalboard(screen, [sys.executable], plugins / "TonewireMono.vst3", tmp_path)
