"""A small VST3 host on ctypes, for what pedalboard hides: parameter ids, automation queues and the notes sent out."""

import ctypes as c
from ctypes import CFUNCTYPE as Function
from ctypes import c_double, c_int32, c_uint32
from ctypes import c_void_p as pointer

import numpy as np

from support.clap_host import structure
from tonewire.plugin_server.plugin.bundles import binary_in

COMPONENT, PROCESSOR = "E831FF31F2D54301928EBBEE25697802", "42043F99B7DA453CA569E79D9AAEC33D"
CONTROLLER = "DCD7BBE37742448DA874AACC979C759E"
RUN_LOOP, CONTENT_SCALE = "18C3536697764F1A9C5B83857A871389", "65ED96908AC445258AADEF7A72EA703F"
BYPASS_FLAG = 1 << 16
Info = structure(id=c_uint32, texts=c.c_uint16 * 384, steps=c_int32, default=c_double, unit=c_int32, flags=c_int32)
Setup = structure(mode=c_int32, sample_size=c_int32, frames=c_int32, rate=c_double)
Bus = structure(channels=c_int32, silent=c.c_uint64, data=pointer)
Call = structure(
    mode=c_int32, sample_size=c_int32, frames=c_int32, counts=c_int32 * 2, buses=pointer * 2, links=pointer * 5
)
Event = structure(
    bus=c_int32, frame=c_int32, beat=c_double, flags=c.c_uint16, type=c.c_uint16, gap=c_int32, body=c_int32 * 5
)


def call(instance, slot, *arguments, result=c_int32):
    """Call the function at this place in an object's table."""
    function = c.cast(instance, c.POINTER(c.POINTER(pointer)))[0][slot]
    kinds = [type(word) if isinstance(word, c_int32 | c_double | c.c_float) else pointer for word in arguments]
    return Function(result, pointer, *kinds)(function)(instance, *arguments)


class HostObject:
    """``functions`` follow the three that every object has."""

    def __init__(self, *functions, offers=None):
        def query(_, identity, found):
            found[0] = (offers or {}).get(c.string_at(identity, 16).hex().upper())
            return 0 if found[0] else -1

        count = Function(c_int32, pointer)(lambda _: 1)
        self._functions = [Function(c_int32, pointer, pointer, c.POINTER(pointer))(query), count, count, *functions]
        self._table = (pointer * len(self._functions))(*(c.cast(function, pointer) for function in self._functions))
        self._object = pointer(c.addressof(self._table))
        self.address = c.addressof(self._object)


def _queue(identity, value):
    def point(_, index, frame, found):
        frame[0], found[0] = 0, value
        return 0

    read = Function(c_int32, pointer, c_int32, c.POINTER(c_int32), c.POINTER(c_double))
    return HostObject(
        Function(c_uint32, pointer)(lambda _: identity), Function(c_int32, pointer)(lambda _: 1), read(point)
    )


class Vst3View:
    """The window, on X11. ``edits`` collects (step, id, value if any), and ``asked`` the sizes that it asks for."""

    def __init__(self, controller):
        self.edits, self.asked, self._timers, self._controller = [], [], [], controller

        def note(step, *kinds):
            return Function(c_int32, pointer, c_uint32, *kinds)(lambda _, *told: self.edits.append((step, *told)) or 0)

        restart, takes_one = Function(c_int32, pointer)(lambda _: 0), Function(c_int32, pointer, pointer)
        self._handler = HostObject(note("begin"), note("set", c_double), note("end"), restart)
        timers = [
            takes_one(lambda _, timer, do=do: do(timer) or 0) for do in (self._timers.append, self._timers.remove)
        ]
        self._loop = HostObject(None, None, *timers)
        resize = Function(c_int32, pointer, pointer, c.POINTER(c_int32))
        self._frame = HostObject(
            resize(lambda _, view, box: self.asked.append((box[2], box[3])) or 0), offers={RUN_LOOP: self._loop.address}
        )
        assert call(controller, 16, self._handler.address) == 0
        self._view = call(controller, 17, b"editor", result=pointer)
        call(self._view, 12, self._frame.address)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        call(self._view, 5)
        call(self._controller, 16, None)
        assert call(self._view, 2) == 0 and not self._timers

    def open(self, parent):
        assert call(self._view, 4, parent, b"X11EmbedWindowID") == 0

    @property
    def size(self):
        call(self._view, 9, box := (c_int32 * 4)())
        return box[2], box[3]

    def resize(self, width, height):
        """Returns the size that the window agreed to."""
        call(self._view, 14, box := (c_int32 * 4)(0, 0, width, height))
        call(self._view, 10, box)
        return self.size

    def set_scale(self, factor):
        scaled = pointer()
        assert call(self._view, 0, bytes.fromhex(CONTENT_SCALE), c.byref(scaled)) == 0
        call(scaled, 3, c.c_float(factor))
        call(scaled, 2)

    def key(self, character):
        """As a host that keeps the keyboard gives it. True if the window took it."""
        return call(self._view, 7, c_int32(ord(character)), c_int32(0), c_int32(0)) == 0

    def tick(self):
        for timer in self._timers:
            call(timer, 3)


class Vst3Plugin:
    """A mono instance. It is given no queue for output values.

    ``notes`` collects (on, pitch, note id), and ``controllers`` (number, channel, value).
    """

    def __init__(self, bundle, rate=48000):
        library = c.CDLL(str(binary_in(bundle)))
        library.ModuleEntry(None)
        library.GetPluginFactory.restype = pointer
        factory, about = library.GetPluginFactory(), c.create_string_buffer(512)
        call(factory, 5, c_int32(0), about)
        self.class_id, self.notes, self.controllers = about.raw[:16], [], []
        self._component, self._processor, self._controller = pointer(), pointer(), pointer()
        assert call(factory, 6, self.class_id, bytes.fromhex(COMPONENT), c.byref(self._component)) == 0
        assert call(self._component, 3, None) == 0
        assert call(self._component, 0, bytes.fromhex(PROCESSOR), c.byref(self._processor)) == 0
        assert call(self._component, 0, bytes.fromhex(CONTROLLER), c.byref(self._controller)) == 0
        assert call(self._processor, 7, c.byref(Setup(0, 0, 8192, rate))) == 0
        self._events = HostObject(None, None, Function(c_int32, pointer, c.POINTER(Event))(self._receive))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        call(self._component, 11, c_int32(0))
        call(self._component, 4)
        for instance in (self._controller, self._processor, self._component):
            call(instance, 2)

    def _receive(self, _, address):
        event = address[0]
        if event.type < 2:
            self.notes.append((event.type == 0, event.body[0] >> 16, event.body[2 if event.type else 4]))
        elif event.type == 0xFFFF:
            self.controllers.append(tuple(bytes(event.body)[:3]))
        return 0

    def view(self):
        return Vst3View(self._controller)

    def info(self, index):
        found = Info()
        assert call(self._controller, 9, c_int32(index), c.byref(found)) == 0
        return found

    def get(self, identity):
        """As a fraction of the range."""
        return call(self._controller, 14, c_int32(identity), result=c_double)

    def load(self, state):
        left = bytearray(state)

        def read(_, data, size, count):
            count[0] = size = min(size, len(left))
            c.memmove(data, bytes(left[:size]), size)
            del left[:size]
            return 0

        stream = HostObject(Function(c_int32, pointer, pointer, c_int32, c.POINTER(c_int32))(read))
        assert call(self._component, 12, stream.address) == 0
        return self

    def process(self, block, automation=()):
        """``automation`` holds (id, fraction of the range) pairs."""
        queues = [_queue(*pair) for pair in automation]
        count = Function(c_int32, pointer)(lambda _: len(queues))
        changes = HostObject(count, Function(pointer, pointer, c_int32)(lambda _, index: queues[index].address))
        audio = np.array([block, block], np.float32)
        rows = [pointer(row.ctypes.data) for row in audio]
        buses = [Bus(1, 0, c.addressof(row)) for row in rows]
        links = (changes.address, None, None, self._events.address, None)
        data = Call(0, 0, len(block), (1, 1), tuple(map(c.addressof, buses)), links)
        assert call(self._processor, 9, c.byref(data)) == 0
        return audio[1]
