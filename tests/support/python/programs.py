"""The built programs, for tests in Python. Importing this makes fusiond.replay find fusionctl."""

import json
import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BIN = ROOT / os.environ.get("FUSIOND_BUILD", "build") / "bin"
os.environ["FUSIONCTL"] = str(BIN / "fusionctl")


def temp_dir(test):
    folder = tempfile.TemporaryDirectory(prefix="fusiond-test-")
    test.addCleanup(folder.cleanup)
    return Path(folder.name)


def run(*command, **options):
    """Returns what the command printed, and raises if it failed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def fusionctl(*arguments):
    return run(BIN / "fusionctl", *arguments)


class Daemon:
    """A real fusiond on free loopback ports. It ends with the test."""

    def __init__(self, test, **settings):
        self._folder = temp_dir(test)
        self._settings = {"listen": "127.0.0.1:0", "http": "127.0.0.1:0", **settings}
        self._settings["data_dir"] = str(self._folder / "data")
        self._settings["backup_dir"] = str(self._folder / "backups")
        test.addCleanup(self.kill)
        self.start()

    def start(self):
        """After a kill, it comes back with its data and its gRPC address."""
        config, log = self._folder / "fusiond.yaml", self._folder / "log"
        config.write_text(json.dumps(self._settings))
        with log.open("w") as output:
            self._process = subprocess.Popen([BIN / "fusiond", "--config", config], stderr=output)
        deadline = time.monotonic() + 90
        while not (ready := re.search(r"ready: gRPC on (\S+), .* at (\S+)/\n", log.read_text())):
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise AssertionError(f"fusiond did not start:\n{log.read_text()}")
            time.sleep(0.02)
        self.address, self.url = ready.groups()
        self._settings["listen"] = self.address

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def kill(self):
        self._process.kill()
        self._process.wait()
