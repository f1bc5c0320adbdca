"""A unit on the technician's bench: virtual parts, running or stopped, and the real command."""

import json
import threading
from contextlib import contextmanager

from firmware import cli, config
from firmware.app import App
from firmware.drivers import hardware
from simulator.parts import Parts
from tests.rig import until


class Bench:
    def __init__(self, folder, monkeypatch, capsys):
        self.file, self._capsys = folder / "unit.toml", capsys
        self.settle()
        monkeypatch.setattr(hardware, "raspberry_pi", lambda _: self.parts.hardware)

    def settle(self, more=""):
        self.file.write_text(f'[hospital]\nid = "UCMC"\nname = "Hôpital Nord"\nregion = "cincinnati"\n{more}', "utf-8")
        self.config = config.load(self.file)
        self.parts = Parts(self.config)

    @contextmanager
    def running(self):
        self.app = App(self.config, self.parts.hardware)
        thread = threading.Thread(target=self.app.run)
        thread.start()
        try:
            until("the unit takes calls", (self.config.storage.dir / "selftest.sock").is_socket)
            until("the buttons are watched", lambda: self.parts.watched)
            yield
        finally:
            self.app.stop()
            thread.join()

    def run(self, *words):
        """The exit status, standard output and standard error."""
        return cli.main(["selftest", *map(str, words), "--config", str(self.file)]), *self._capsys.readouterr()

    def verdicts(self, *words):
        status, out, err = self.run("--json", *words)
        assert out, err
        result = json.loads(out)
        self.details = {check["name"]: check["detail"] for check in result["checks"]}
        verdicts = {check["name"]: check["ok"] for check in result["checks"]}
        assert (status, result["ok"]) == ((0, True) if all(verdicts.values()) else (1, False))
        return verdicts

    def shows(self, name, words=""):
        def showing():
            return self.app.view.screen == name and words in " ".join(self.app.view.text)

        until(f"{name} shows {words!r}", showing, 40)

    def answers_until(self, name, words=""):
        """ACK counts only once a question has been up for a moment."""

        def showing():
            return self.app.view.screen == name and words in " ".join(self.app.view.text)

        until(f"{name} shows {words!r}", lambda: showing() or self.parts.press("ack"), 40)


def unwell(verdicts):
    return {name: ok for name, ok in verdicts.items() if not ok}
