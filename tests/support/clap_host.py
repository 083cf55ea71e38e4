"""A small CLAP host on ctypes. Unlike a DAW, it lets a test choose what the plug-in is told, and when."""

import ctypes as c
import sys
import time
from ctypes import CFUNCTYPE as Function
from ctypes import c_bool, c_char_p, c_double, c_int32, c_int64, c_uint16, c_uint32, c_uint64
from ctypes import c_void_p as pointer

import numpy as np


def structure(**fields):
    return type("Structure", (c.Structure,), {"_fields_": list(fields.items())})


Version, Action = c_uint32 * 3, Function(None, pointer)
Lookup = Function(pointer, pointer, c_char_p)
Entry = structure(version=Version, init=Function(c_bool, c_char_p), deinit=pointer, factory=Function(pointer, c_char_p))
Factory = structure(
    count=pointer, describe=Function(pointer, pointer, c_uint32), create=Function(pointer, pointer, pointer, c_char_p)
)
Descriptor = structure(version=Version, id=c_char_p, name=c_char_p)
Host = structure(
    version=Version, data=pointer, names=c_char_p * 4, extension=Lookup, restart=Action, wake=Action, callback=Action
)
Plugin = structure(
    descriptor=pointer,
    data=pointer,
    init=Function(c_bool, pointer),
    destroy=Action,
    activate=Function(c_bool, pointer, c_double, c_uint32, c_uint32),
    deactivate=Action,
    start=pointer,
    stop=pointer,
    reset=Action,
    process=Function(c_int32, pointer, pointer),
    extension=Lookup,
)
Params = structure(
    count=Function(c_uint32, pointer),
    info=Function(c_bool, pointer, c_uint32, pointer),
    value=Function(c_bool, pointer, c_uint32, pointer),
    text=Function(c_bool, pointer, c_uint32, c_double, c_char_p, c_uint32),
    parse=pointer,
    flush=Function(None, pointer, pointer, pointer),
)
Info = structure(
    id=c_uint32, flags=c_uint32, cookie=pointer, name=c.c_char * 256, module=c.c_char * 1024, limits=c_double * 3
)
Latency = structure(get=Function(c_uint32, pointer))
Render = structure(hard=pointer, set=Function(c_bool, pointer, c_int32))
State = structure(save=Function(c_bool, pointer, pointer), load=Function(c_bool, pointer, pointer))
Transfer = Function(c_int64, pointer, pointer, c_uint64)
Stream = structure(context=pointer, transfer=Transfer)
Head = structure(size=c_uint32, time=c_uint32, space=c_uint16, type=c_uint16, flags=c_uint32)
ValueEvent = structure(head=Head, id=c_uint32, cookie=pointer, note=c.c_int16 * 5, value=c_double)
MidiEvent = structure(head=Head, port=c_uint16, data=c.c_uint8 * 3)
Transport = structure(
    head=Head,
    flags=c_uint32,
    beats=c_int64,
    seconds=c_int64,
    tempo=c_double,
    unused=c_int64 * 6,
    bar=c_int32,
    metre=c_uint16 * 2,
)
Count, Item, Push = (
    Function(c_uint32, pointer),
    Function(pointer, pointer, c_uint32),
    Function(c_bool, pointer, pointer),
)
Incoming, Outgoing = structure(context=pointer, count=Count, item=Item), structure(context=pointer, push=Push)
Bus = structure(data=pointer, wide=pointer, channels=c_uint32, latency=c_uint32, constant=c_uint64)
Call = structure(
    steady=c_int64, frames=c_uint32, transport=pointer, buses=pointer * 2, counts=c_uint32 * 2, events=pointer * 2
)
Gui = structure(
    supports=Function(c_bool, pointer, c_char_p, c_bool),
    preferred=pointer,
    create=Function(c_bool, pointer, c_char_p, c_bool),
    destroy=Action,
    set_scale=Function(c_bool, pointer, c_double),
    size=Function(c_bool, pointer, pointer, pointer),
    resizable=pointer * 2,
    adjust=Function(c_bool, pointer, pointer, pointer),
    resize=Function(c_bool, pointer, c_uint32, c_uint32),
    set_parent=Function(c_bool, pointer, pointer),
)
Parent = structure(api=c_char_p, window=pointer)
Timer = structure(tick=Function(None, pointer, c_uint32))
Timers = structure(add=Function(c_bool, pointer, c_uint32, pointer), remove=Function(c_bool, pointer, c_uint32))
VALUE, BEGIN, END, TRANSPORT, MIDI = 5, 7, 8, 9, 10
BYPASS, AUTOMATABLE = 1 << 4, 1 << 5


class ClapPlugin:
    """One instance. ``midi`` collects its output as (frame since activation, bytes), and ``told`` its edits by id."""

    def __init__(self, path, rate=48000, max_block=8192):
        self.rate, self.channels = rate, 1 if "Mono" in path.name else 2
        self.midi, self.position, self.latency_changes = [], 0, 0
        self.told, self.gestures, self._gui = {}, [], None
        self._events, self._active, self._max_block = [], False, max_block
        entry = Entry.in_dll(c.CDLL(str(path)), "clap_entry")
        assert entry.init(bytes(path))
        factory = Factory.from_address(entry.factory(b"clap.plugin-factory"))
        self.id = Descriptor.from_address(factory.describe(c.byref(factory), 0)).id
        self._on_latency, ignore = Action(self._latency_changed), Action(lambda _: None)
        self._timers = Timers(*(kind(lambda *_: True) for _, kind in Timers._fields_))
        offered = {b"clap.latency": c.addressof(self._on_latency), b"clap.timer-support": c.addressof(self._timers)}
        extension = Lookup(lambda _, name: offered.get(name))
        self._host = Host((1, 1, 1), None, (b"test",) * 4, extension, ignore, ignore, ignore)
        self._self = factory.create(c.byref(factory), c.byref(self._host), self.id)
        self._plugin = Plugin.from_address(self._self)
        assert self._plugin.init(self._self)
        self._params = self._extension(Params, b"clap.params")
        self.controls = {}
        for index in range(self._params.count(self._self)):
            info = Info()
            assert self._params.info(self._self, index, c.byref(info))
            self.controls[info.module.decode().removeprefix("dpf_")] = info

        count, item = Count(lambda _: len(self._events)), Item(lambda _, index: c.addressof(self._events[index]))
        self._lists = Incoming(None, count, item), Outgoing(None, Push(self._receive))
        self._audio = np.zeros((3, self.channels, max_block), np.float32)  # input, side-chain, output
        self._rows = [(pointer * self.channels)(*(row.ctypes.data for row in bus)) for bus in self._audio]
        self._buses = (Bus * 3)(*(Bus(c.addressof(rows), None, self.channels) for rows in self._rows))
        buses = c.addressof(self._buses[0]), c.addressof(self._buses[2])
        self._call = Call(-1, 0, None, buses, (2, 1), tuple(map(c.addressof, self._lists)))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        if self._active:
            self._plugin.deactivate(self._self)
        self._plugin.destroy(self._self)

    def _extension(self, kind, name):
        return kind.from_address(self._plugin.extension(self._self, name))

    def _latency_changed(self, _):
        self.latency_changes += 1

    def _receive(self, _, address):
        event = MidiEvent.from_address(address)
        if event.head.type == MIDI:
            self.midi.append((self.position + event.head.time, bytes(event.data)))
        elif event.head.type == VALUE:
            change = ValueEvent.from_address(address)
            self.told[change.id] = change.value
        if event.head.type in (BEGIN, VALUE, END):
            self.gestures.append((event.head.type, ValueEvent.from_address(address).id))
        return True

    @property
    def has_window(self):
        return bool(self._plugin.extension(self._self, b"clap.gui"))

    def open(self, parent, scale=None):
        """Open the window inside one of the system's, and return its size."""
        self._gui, width, height = self._extension(Gui, b"clap.gui"), c_uint32(), c_uint32()
        api = b"win32" if sys.platform == "win32" else b"x11"
        assert self._gui.create(self._self, api, False) and (not scale or self._gui.set_scale(self._self, scale))
        assert self._gui.size(self._self, c.byref(width), c.byref(height))
        assert self._gui.set_parent(self._self, c.byref(Parent(api, parent)))
        return width.value, height.value

    def resize(self, width, height):
        """Returns the size that the window agreed to."""
        width, height = c_uint32(width), c_uint32(height)
        assert self._gui.adjust(self._self, c.byref(width), c.byref(height))
        assert self._gui.resize(self._self, width, height)
        return width.value, height.value

    def close(self):
        if self._gui:
            self._gui.destroy(self._self)
        self._gui = None

    def tick(self):
        """Let the window work, and hear of its edits."""
        self._extension(Timer, b"clap.timer-support").tick(self._self, 0)
        return self.set()

    def activate(self, offline=False):
        """Also deactivates first, as hosts do before a render."""
        if self._active:
            self._plugin.deactivate(self._self)
        assert self._extension(Render, b"clap.render").set(self._self, offline)
        self._active, self.position = self._plugin.activate(self._self, self.rate, 1, self._max_block), 0
        return self

    @property
    def latency(self):
        return self._extension(Latency, b"clap.latency").get(self._self)

    def get(self, symbol):
        value = c_double()
        assert self._params.value(self._self, self.controls[symbol].id, c.byref(value))
        return value.value

    def text(self, symbol, value=None):
        shown = c.create_string_buffer(256)
        self._params.text(
            self._self, self.controls[symbol].id, self.get(symbol) if value is None else value, shown, 256
        )
        return shown.value.decode()

    def set(self, **values):
        """A text picks the choice that is shown so."""
        for symbol, value in values.items():
            if isinstance(value, str):
                value = [self.text(symbol, slot) for slot in range(64)].index(value)
            head = Head(c.sizeof(ValueEvent), 0, 0, VALUE)
            self._events.append(ValueEvent(head, self.controls[symbol].id, value=value))
        self._params.flush(self._self, *map(c.byref, self._lists))
        self._events.clear()
        return self

    def save(self):
        parts = []
        stream = Stream(None, Transfer(lambda _, data, size: parts.append(c.string_at(data, size)) or size))
        assert self._extension(State, b"clap.state").save(self._self, c.byref(stream))
        return b"".join(parts)

    def load(self, state):
        left = bytearray(state)

        def read(_, data, size):
            size = min(size, len(left))
            c.memmove(data, bytes(left[:size]), size)
            del left[:size]
            return size

        assert self._extension(State, b"clap.state").load(self._self, c.byref(Stream(None, Transfer(read))))
        return self

    def roll(self, seconds, tempo=120.0, metre=(4, 4), playing=True):
        """Set the transport for the blocks that follow."""
        flags, position = 15 | playing << 4, (round(seconds * tempo / 60 * 2**31), round(seconds * 2**31))
        self._transport = Transport(Head(c.sizeof(Transport), 0, 0, TRANSPORT), flags, *position, tempo, metre=metre)
        self._call.transport = c.addressof(self._transport)

    def process(self, block, side=0, midi=()):
        """``block`` is (frames, channels), or (frames,) for the same on each. ``took`` is the call's duration."""
        frames = self._call.frames = len(block)
        self._audio[0, :, :frames], self._audio[1, :, :frames] = block.T, np.transpose(side)
        self._events += [MidiEvent(Head(c.sizeof(MidiEvent), at, 0, MIDI), 0, tuple(data)) for at, data in midi]
        process, call = self._plugin.process, c.addressof(self._call)
        began = time.perf_counter()
        assert process(self._self, call)
        self.took = time.perf_counter() - began
        self._events.clear()
        self.position += frames
        return self._audio[2, :, :frames].T.copy()
