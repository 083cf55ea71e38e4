"""Checks of the wheels in dist/. They need 'make wheels' first, so 'make test' leaves them to 'make test-wheels'."""

import subprocess
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
from support.commands import require, require_program

from tonewire.plugin_server.plugin.wheels import TARGETS


class Wine:
    """Windows' Python, with the wheel installed."""

    script = Path(__file__).parents[1] / "wine"

    def python(self, *words):
        """What it printed. It must succeed."""
        command = [self.script, "python", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=900, check=False)
        assert done.returncode == 0 and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done.stdout

    def tonewire(self, *words):
        return self.python("-m", "tonewire", *words)


@pytest.fixture(scope="session")
def wine(wheel):
    require_program("wine", "wine")
    require_program("micromamba", "micromamba")
    subprocess.run([Wine.script, "install", wheel("windows-x86_64")], check=True)
    yield Wine()
    subprocess.run([Wine.script, "stop"], check=True)


@pytest.fixture(scope="session")
def wheel():
    def find(target):
        path = Path(__file__).parents[2] / f"dist/tonewire-{version('tonewire')}-py3-none-{TARGETS[target].tag}.whl"
        require(path.exists(), f"{path.name}, which 'make wheels' builds")
        return path

    return find


@pytest.fixture(scope="session")
def unpacked(wheel, tmp_path_factory):
    def unpack(target):
        with zipfile.ZipFile(wheel(target)) as archive:
            archive.extractall(folder := tmp_path_factory.mktemp(target))
        return folder

    return unpack
