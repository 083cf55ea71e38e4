"""What the plug-in sends, and what it makes of a server that misbehaves. The server here is a stand-in."""

import time

import numpy as np
import pytest
from support.bridge_rig import stand_in, sung
from support.clap_host import ClapPlugin
from support.commands import wait_for
from support.vst3_host import Vst3Plugin

from tonewire.plugin_server.bridge import protocol
from tonewire.plugin_server.bridge.controls import INDEX
from tonewire.plugin_server.bridge.endpoint import default_path
from tonewire.plugin_server.bridge.protocol import Kind, Transport


def test_tempo_and_position_arrive(plugins, servers):
    with stand_in(servers.path) as blocks, ClapPlugin(plugins / "Tonewire.clap") as plugin:
        plugin.set(instrument="guitar").activate(offline=True).roll(10.0, tempo=90.0, metre=(3, 4))
        plugin.process(sung()[:5000])
    assert [block.frames for block in blocks] == [4096, 904]
    assert blocks[0].transport == Transport(480000, 15.0, 90.0, 3, 4, 1)
    assert blocks[1].transport[:2] == (484096, pytest.approx(15.128))


def test_a_page_gets_a_voice_in_batches_with_its_keys_and_a_side_chain_that_something_feeds(plugins, servers):
    voice, band = sung()[:240], np.arange(480, dtype=np.float32).reshape(240, 2)
    with stand_in(servers.path) as blocks, ClapPlugin(plugins / "Tonewire.clap") as plugin:
        plugin.activate()
        wait_for(lambda: (plugin.process(sung()[:480]), blocks)[1], "the first batch")
        for side in (0, voice, 0, band):
            plugin.process(voice, side, midi=[(7, b"\x90\x3c\x64")])
    assert [(block.frames, block.side_channels) for block in blocks[-2:]] == [(480, 0), (480, 2)]
    assert bytes(blocks[-1].side) == bytes(band.nbytes) + band.tobytes()
    assert [frame for frame, _ in blocks[-1].midi] == [7, 247]


def test_in_playback_notes_come_one_block_later_at_the_same_frame(plugins, servers):
    def note(block):
        return protocol.reply(0, block.frames, [(37, b"\x90\x40\x40")] if any(block.audio) else [])

    quiet = np.zeros(64, np.float32)
    with stand_in(servers.path, note) as blocks, ClapPlugin(plugins / "TonewireMono.clap") as plugin:
        plugin.set(instrument="guitar").activate(offline=True).process(quiet)
        plugin.activate().process(sung()[:64])
        assert not plugin.midi
        wait_for(lambda: len(blocks) == 2, "the block")
        time.sleep(0.3)
        plugin.process(quiet)
        assert plugin.midi == [(64 + 37, b"\x90\x40\x40")]


def pedal_when_loud(block):
    return protocol.reply(0, block.frames, [(5, b"\xb0\x40\x7f")] if any(block.audio) else [])


@pytest.mark.parametrize("cause", ["bypass", "reset", "lost server"])
def test_the_pedal_is_never_left_down(plugins, servers, cause):
    quiet, lost = np.zeros(64, np.float32), []

    def answer(block):
        if lost:
            raise EOFError
        return pedal_when_loud(block)

    with stand_in(servers.path, answer), ClapPlugin(plugins / "TonewireMono.clap") as plugin:
        plugin.set(instrument="piano").activate(offline=True).process(sung()[:64])
        assert plugin.midi == [(5, b"\xb0\x40\x7f")]
        if cause == "bypass":
            plugin.set(bypass=1)
        elif cause == "reset":
            plugin.activate(offline=True)
        else:
            lost.append(True)
        plugin.process(quiet)
        plugin.process(quiet)
        assert [message for _, message in plugin.midi[1:]] == [b"\xb0\x40\x00"]


def test_the_pedal_reaches_a_vst3_host(plugins, servers):
    piano, bounce, bypass = (2081 + INDEX["instrument"], 2 / 7), (2081 + INDEX["bounce"], 1), 2081 + INDEX["bypass"]
    with stand_in(servers.path, pedal_when_loud), Vst3Plugin(plugins / "TonewireMono.vst3") as plugin:
        plugin.process(sung()[:64], [piano, bounce])
        plugin.process(sung()[:64], [(bypass, 1)])
        assert plugin.controllers == [(64, 0, 127), (64, 0, 0)]


def test_both_sides_agree_on_the_usual_path(plugins, servers, monkeypatch):
    monkeypatch.delenv("TONEWIRE_SOCKET")
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(servers.path.parent))
    with stand_in(default_path()), ClapPlugin(plugins / "Tonewire.clap") as plugin:
        plugin.set(instrument="guitar").activate(offline=True).process(sung()[:64])
        assert plugin.text("status") == "Connected"


def test_a_server_of_another_version_is_refused(plugins, servers):
    with stand_in(servers.path, version=1), ClapPlugin(plugins / "Tonewire.clap") as plugin:
        plugin.set(instrument="guitar").activate(offline=True).process(sung()[:64])
        assert plugin.text("status") == "Version mismatch: update Tonewire"


@pytest.mark.parametrize(
    "nonsense",
    [
        protocol.HEADER.pack(Kind.REPLY, 2**32 - 1),
        protocol.message(99),
        protocol.message(Kind.REPLY, b"abc"),
        protocol.reply(0, 512, [(0, b"\x90\x40\x40")], bytes(100)),
        protocol.reply(0, 600, [(0, b"\x90\x40\x40")]),
        protocol.reply(0, 512, [(512, b"\x90\x40\x40")]),
    ],
    ids=["oversized", "unknown", "no head", "too long", "other length", "late MIDI"],
)
def test_a_malformed_reply_is_not_played(plugins, servers, nonsense):
    with stand_in(servers.path, lambda _: nonsense) as blocks, ClapPlugin(plugins / "TonewireMono.clap") as plugin:
        output = plugin.set(instrument="guitar").activate(offline=True).process(sung()[:512])
        assert blocks and not plugin.midi and plugin.text("status") == "No server: no notes"
    np.testing.assert_array_equal(output[:, 0], sung()[:512])
