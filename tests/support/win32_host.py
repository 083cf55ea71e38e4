"""Shows a CLAP's window in a frame that can be resized, while a tone plays. For Windows' Python, and screen.hosted."""

import ctypes as c
import json
import time
from ctypes import wintypes as w
from pathlib import Path

import numpy as np

from support.clap_host import ClapPlugin, structure

KEY_DOWN, BUTTON_DOWN, SPACE, FRAME = 0x100, 0x201, 0x20, 0x02CF0000
WindowClass = structure(style=w.UINT, procedure=w.LPVOID, extra=c.c_int * 2, unused=w.LPVOID * 5, name=w.LPCWSTR)


def show(path, scale):
    """Ends by printing the values that it was told, the steps of the speed's gestures, and the space bar's presses."""
    user, message, box, spaces = c.WinDLL("user32"), w.MSG(), w.RECT(), 0
    user.RegisterClassW(c.byref(WindowClass(procedure=c.cast(user.DefWindowProcW, w.LPVOID), name="Host")))
    frame = user.CreateWindowExW(0, "Host", "Host", FRAME, 20, 40, 9, 9, None, None, None, None)
    tone = (0.3 * np.sin(2 * np.pi * 225 * np.arange(640) / 48000)).astype(np.float32)
    with ClapPlugin(Path(path)) as plugin:
        Path("opening").touch()
        size = box.right, box.bottom = plugin.activate().open(frame, scale)
        user.AdjustWindowRect(c.byref(box), FRAME, False)
        user.MoveWindow(frame, 20, 40, box.right - box.left, box.bottom - box.top, False)
        user.ShowWindow(frame, 1)
        while True:
            closing = Path("close").exists()
            while user.PeekMessageW(c.byref(message), None, 0, 0, 1):
                if message.message == BUTTON_DOWN:  # as JUCE does
                    user.SetFocus(w.HWND(message.hWnd))
                spaces += (message.hWnd, message.message, message.wParam) == (frame, KEY_DOWN, SPACE)
                user.TranslateMessage(c.byref(message))
                user.DispatchMessageW(c.byref(message))
            user.GetClientRect(frame, c.byref(box))
            if (box.right, box.bottom) != size:
                plugin.resize(*(size := (box.right, box.bottom)))
            plugin.process(tone)
            if closing:
                break
            time.sleep(0.05)
        told = {name: plugin.told[info.id] for name, info in plugin.controls.items() if info.id in plugin.told}
        steps = [step for step, control in plugin.gestures if control == plugin.controls["speed"].id]
    print(json.dumps([told, steps, spaces]))
