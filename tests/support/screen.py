"""A private X server, with a real mouse and keyboard to drive."""

import json
import os
import shlex
import signal
import struct
import subprocess
import time
from contextlib import contextmanager

import numpy as np

from support.commands import require_program, wait_for

ACCENT, CARD, DIM, GOOD, SUNG = 0xFFB74D, 0x141821, 0x9AA5B8, 0x62E6A8, 0x6CC4FF
_IN_PEDALBOARD = """
import ctypes, json, os, sys, threading, time, pedalboard
plugin, done = pedalboard.load_plugin(sys.argv[1]), threading.Event()
if sys.platform == "linux":  # pedalboard's own window causes X errors
    ctypes.CDLL("libX11.so.6").XSetErrorHandler(ignore := ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 0))
def close_when_told():
    while not os.path.exists("close"):
        time.sleep(0.05)
    done.set()
threading.Thread(target=close_when_told, daemon=True).start()
open("opening", "w").close()
plugin.show_editor(done)
print(json.dumps([plugin.parameters[name].raw_value for name in ("retune_speed_ms", "amount", "vibrato", "bypass")]))
"""


class Screen:
    def __init__(self, display, folder):
        self.env, self._file = os.environ | {"DISPLAY": display}, folder / "Xvfb_screen0"
        self.origin, self.scale = (0, 0), 1

    def do(self, *words):
        """Run xdotool. A pair is a place in the plug-in's layout for the mouse to go to."""
        command = [require_program("xdotool", "xdotool")]
        for word in words:
            command += ["mousemove", *self.place(*word)] if isinstance(word, tuple) else [word]
        return subprocess.check_output(list(map(str, command)), env=self.env, text=True)

    def place(self, x, y):
        return round(self.origin[0] + x * self.scale), round(self.origin[1] + y * self.scale)

    def pixels(self):
        """(height, width) of 0xRRGGBB."""
        data = self._file.read_bytes()
        width, height = struct.unpack_from(">2I", data, 16)
        return np.frombuffer(data[-4 * width * height :], "<u4").reshape(height, width) & 0xFFFFFF

    def count(self, colour, left, top, right, bottom):
        """How many pixels of this colour a part of the layout has."""
        (x0, y0), (x1, y1) = self.place(left, top), self.place(right, bottom)
        return int((self.pixels()[y0:y1, x0:x1] == colour).sum())

    def find_window(self):
        """Take the origin from the plug-in's logo. True once the window is there at this scale, and feels the mouse."""
        rows, columns = np.nonzero(self.pixels() == ACCENT)
        if not len(rows):
            return False
        left = columns[rows < rows.min() + 25 * self.scale].min()
        self.origin = left - round(12 * self.scale), rows.min() - round(13 * self.scale)
        self.do((830, 26), (830, 28), "sleep", 0.1)
        return self.count(DIM, 810, 12, 850, 15) > 30  # the edge of the button under the mouse


@contextmanager
def private_screen(folder):
    command = [require_program("Xvfb", "xvfb"), "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-fbdir", folder]
    with subprocess.Popen([*command, "-screen", "0", "1800x1200x24"], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield Screen(f":{server.stdout.readline().strip()}", folder)
        finally:
            server.terminate()


@contextmanager
def hosted(screen, command, folder):
    """Run a host under a window manager, and yield a list that gets the JSON which the host prints last.

    The host makes the file "opening" before its window, and ends when it sees "close". The manager sleeps through the
    opening, as on a busy machine.
    """
    options, said = {"stdout": subprocess.PIPE, "text": True, "env": screen.env, "cwd": folder}, []
    when_up = shlex.join(["touch", str(folder / "managed")])
    with subprocess.Popen([require_program("openbox", "openbox"), "--startup", when_up], **options) as manager:
        try:
            wait_for((folder / "managed").exists, "the window manager")
            manager.send_signal(signal.SIGSTOP)
            with subprocess.Popen(command, stderr=subprocess.PIPE, errors="replace", **options) as host:
                try:
                    wait_for(lambda: (folder / "opening").exists() or host.poll() is not None, "the host", seconds=300)
                    time.sleep(0.5)
                    manager.send_signal(signal.SIGCONT)
                    wait_for(lambda: host.poll() is not None or screen.find_window(), "the window", pause=0.2)
                    assert host.returncode is None
                    yield said
                finally:
                    (folder / "close").touch()
                    try:
                        printed, complaints = host.communicate(timeout=120)
                    finally:
                        host.kill()
                    print(printed, complaints)
        finally:
            manager.kill()
    assert host.returncode == 0 and "DPF" not in complaints
    said += json.loads(printed.splitlines()[-1])


def work_it(screen):
    """Drag the speed to its end, type 25% for the amount, turn the vibrato down and reset it, and click Bypass.

    Nothing is tried twice, so one lost click fails.
    """

    def shows(colour, box, what, present=True):
        wait_for(lambda: bool(screen.count(colour, *box)) == present, what, pause=0.1)

    screen.do((704, 272), "mousedown", 1, (704, 150), (704, 40), "mouseup", 1)
    shows(ACCENT, (716, 286, 724, 292), "the knob to turn")
    screen.do((804, 308), "click", 1)
    shows(SUNG, (764, 297, 844, 319), "the number to be ready for typing")
    screen.do("key", 2, 5, "Return")
    shows(SUNG, (764, 297, 844, 319), "the number to be taken", present=False)
    screen.do((804, 371), "click", "--repeat", 8, "--delay", 1, 5)
    shows(ACCENT, (816, 385, 824, 391), "the wheel to turn the knob", present=False)
    screen.do("click", "--repeat", 2, "--delay", 1, 1)
    shows(ACCENT, (816, 385, 824, 391), "the double click to reset it")
    screen.do((746, 28), "click", 1)
    shows(ACCENT, (706, 13, 786, 43), "the bypass button to light")


def work_it_in_pedalboard(screen, python, plugin, folder):
    """The VST3's window must open at its full size, and the host must get every edit."""
    (folder / "host.py").write_text(_IN_PEDALBOARD)
    with hosted(screen, [*python, "host.py", plugin], folder) as values:
        work_it(screen)
    assert values == [1, 0.25, 1, 1]
