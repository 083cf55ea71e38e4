"""Turns the engine's events into MIDI messages, for ports, the plug-in and files alike."""

from ...errors import TonewireError
from ...models.events import Bend, Event, NoteOff, NoteOn, Sustain

# Semitones at full wheel: General MIDI's default, the MIDI guitar convention, and MPE's default.
BEND_RANGES = {"single": 2, "strings": 12, "mpe": 48}

_CHANNELS = {"single": range(1), "strings": range(6), "mpe": range(1, 16)}
_NOTE_OFF, _NOTE_ON, _CONTROL, _WHEEL = 0x80, 0x90, 0xB0, 0xE0
_CENTRE, _PEDAL = 8192, 64
_RPN_BEND_RANGE, _RPN_MPE_ZONE = 0, 6


def _registered_parameter(channel: int, number: int, value: int) -> list[bytes]:
    steps = ((101, 0), (100, number), (6, value), (38, 0), (101, 127), (100, 127))
    return [bytes((_CONTROL | channel, control, data)) for control, data in steps]


class MidiEncoder:
    """Keeps track of what sounds on each channel. Every message is three bytes. Use it from one thread.

    ``single`` plays on channel 1, ``strings`` plays string N on channel N, and ``mpe`` gives each note
    one of channels 2 to 16. A wheel moves only while one note has the channel to itself, and returns to the
    centre when that note ends or another joins it. A note whose string is revised stays on its channel.
    The sustain pedal is on channel 1, and a note under it ends with its key.
    """

    def __init__(self, mode: str = "single") -> None:
        self._notes: dict[int, tuple[int, int]] = {}  # note id -> channel, pitch
        self._wheels = [_CENTRE] * 16
        self._pedal_down = False
        self.mode = "single"
        self.set_mode(mode)

    def set_mode(self, mode: str) -> list[bytes]:
        """Change mode. Returns the messages that end the sounding notes and set the receiver up again."""
        if mode not in BEND_RANGES:
            raise TonewireError(f"unknown MIDI mode {mode!r}: use one of {', '.join(BEND_RANGES)}")
        ending = self.release() if mode == self.mode else self.finish()
        self.mode, self._channels = mode, list(_CHANNELS[mode])
        self._rested = list(_CHANNELS[mode])  # longest unused first, so that release tails are left alone
        return ending + self.setup()

    def setup(self) -> list[bytes]:
        """The messages that tell a receiver the bend range and MPE zone. Send them first; repeats are harmless."""
        channels = self._channels
        messages = _registered_parameter(0, _RPN_MPE_ZONE, len(channels)) if self.mode == "mpe" else []
        for channel in channels:
            messages += _registered_parameter(channel, _RPN_BEND_RANGE, BEND_RANGES[self.mode])
        return messages

    def encode(self, event: Event) -> list[bytes]:
        """The messages for one event, in order; none for events that MIDI cannot carry."""
        if isinstance(event, NoteOn):
            return self._start(event)
        if isinstance(event, NoteOff):
            return self._stop(event.note_id)
        if isinstance(event, Sustain):
            return self._pedal(down=event.pedal_down) + (self._stop(event.note_id) if event.released else [])
        if isinstance(event, Bend) and event.note_id in self._notes:
            channel = self._notes[event.note_id][0]
            if self._count(channel) == 1:
                return self._bend(channel, event.semitones)
        return []

    def release(self) -> list[bytes]:
        """End every sounding note, lift the pedal and centre every wheel. Those notes' later ends are ignored."""
        return [message for note_id in list(self._notes) for message in self._stop(note_id)] + self._pedal(down=False)

    def finish(self) -> list[bytes]:
        """As ``release``, and switch an MPE zone off: the receiver would go on treating channel 1 as its manager."""
        return self.release() + (_registered_parameter(0, _RPN_MPE_ZONE, 0) if self.mode == "mpe" else [])

    def _pedal(self, *, down: bool) -> list[bytes]:
        moved, self._pedal_down = down != self._pedal_down, down
        return [bytes((_CONTROL, _PEDAL, 127 * down))] if moved else []

    def _count(self, channel: int) -> int:
        return sum(held == channel for held, _ in self._notes.values())

    def _choose_channel(self, string: int) -> int:
        if self.mode == "mpe":
            return min(self._rested, key=self._count)
        return min(max(string - 1, 0), 15) if self.mode == "strings" else 0

    def _start(self, event: NoteOn) -> list[bytes]:
        if not 0 <= event.pitch <= 127:
            return []
        channel = self._choose_channel(event.string)
        messages = self._bend(channel, 0.0)
        if channel not in self._channels:  # a seventh string's, which is left alone until there is one
            self._channels.append(channel)
            messages += _registered_parameter(channel, _RPN_BEND_RANGE, BEND_RANGES[self.mode])
        if (channel, event.pitch) in self._notes.values():  # a unison: one key cannot go down twice
            messages.append(bytes((_NOTE_OFF | channel, event.pitch, 64)))
        self._notes[event.note_id] = (channel, event.pitch)
        return [*messages, bytes((_NOTE_ON | channel, event.pitch, min(max(event.velocity, 1), 127)))]

    def _stop(self, note_id: int) -> list[bytes]:
        key = self._notes.pop(note_id, None)
        if key is None or key in self._notes.values():
            return []
        channel, pitch = key
        if self.mode == "mpe":
            self._rested.remove(channel)
            self._rested.append(channel)
        return [bytes((_NOTE_OFF | channel, pitch, 64)), *self._bend(channel, 0.0)]

    def _bend(self, channel: int, semitones: float) -> list[bytes]:
        wheel = min(max(round(_CENTRE * (1 + semitones / BEND_RANGES[self.mode])), 0), 16383)
        if wheel == self._wheels[channel]:
            return []
        self._wheels[channel] = wheel
        return [bytes((_WHEEL | channel, wheel & 127, wheel >> 7))]
