"""A real MQTT broker on a free loopback port.

with Mosquitto(tmp_path) as broker:
    ...  # broker.url, broker.port; broker.stop() and broker.start() keep the port
"""

import os
import shutil
import socket
import subprocess
import time

import pytest

from tests.support.cli import free_port

_SEARCH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])


class Mosquitto:
    def __init__(self, folder, login=None, tls=None, settings=()):
        """`login` is a user name and a password, which the broker then demands.

        `tls` is the paths of a certificate and its key. `settings` are further lines of its
        configuration. It refuses a client without an id.
        """
        self._program = shutil.which("mosquitto", path=_SEARCH)
        if not self._program:
            pytest.skip("mosquitto is not installed")
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._config, self._process = folder / f"mosquitto-{self.port}.conf", None
        # Started by root, it would otherwise become a user who cannot read the test's folder.
        lines = [f"listener {self.port} 127.0.0.1", "user root", "persistence false"]
        lines.append(f"allow_anonymous {'false' if login else 'true'}")
        lines += ["allow_zero_length_clientid false", *settings]
        if tls:
            lines += [f"certfile {tls[0]}", f"keyfile {tls[1]}"]
        if login:
            passwords = self._config.with_suffix(".passwords")
            subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, *login], check=True)
            lines.append(f"password_file {passwords}")
        self._config.write_text("\n".join(lines) + "\n")

    def start(self):
        self._process = subprocess.Popen(
            [self._program, "-c", self._config],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + 30
        while self._process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.02)
        self.stop()
        raise RuntimeError(f"mosquitto did not start with {self._config}")

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()
        self._process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self.stop()
