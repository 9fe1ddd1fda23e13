"""The .grc files. The live ones run on a mock radio."""
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from pacblock.process import find_binary

from .support import FLOWGRAPHS, Case, wait_until

ENVIRONMENT = {**os.environ, "GRC_BLOCKS_PATH": str(FLOWGRAPHS / "blocks"), "PYTHONPATH": str(FLOWGRAPHS),
               "QT_QPA_PLATFORM": "offscreen"}
WITH_SLIDER_AT_9_DB = """
from PyQt5 import Qt
import loopback
application = Qt.QApplication([])
graph = loopback.loopback()
graph.set_ebn0(9)
graph.start()
application.exec_()
"""


def free_endpoints(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    endpoints = [f"tcp://127.0.0.1:{listener.getsockname()[1]}" for listener in listeners]
    for listener in listeners:
        listener.close()
    return endpoints


class FlowgraphsTest(Case):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.compiled = Path(folder.name)
        done = subprocess.run(["grcc", "-o", cls.compiled, *FLOWGRAPHS.glob("*.grc")], env=ENVIRONMENT, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert done.returncode == 0 and "error" not in done.stdout.lower(), done.stdout

    def lines_with(self, process, text, count):
        lines = (line for line in process.stdout if text in line)
        found = [line for _, line in zip(range(count), lines)]
        self.assertEqual(len(found), count)
        return found

    def start_on_mock_radio(self, name, *flags):
        return self.start(sys.executable, FLOWGRAPHS / "tests/mock_radio.py", self.folder / "air",
                          self.compiled / f"{name}.py", "--device=mock", "--gain=17", "--samp-rate=240k", *flags,
                          env=ENVIRONMENT)

    def test_every_flowgraph_compiles_and_has_a_test(self):
        self.assertEqual({path.stem for path in self.compiled.glob("*.py")},
                         {"live_receiver", "live_transmitter", "loopback", "zeromq_link"})

    def test_live_transmitter_reaches_live_receiver(self):
        transmitter = self.start_on_mock_radio("live_transmitter", "--frequency=100.02M", "--message=Over the air")
        self.lines_with(transmitter, "driver=mock", 1)
        self.lines_with(transmitter, "set_gain=17", 1)
        air, eight_seconds = self.folder / "air", 8 * 240000 * 8
        wait_until(lambda: air.exists() and air.stat().st_size > eight_seconds, "enough is transmitted")
        transmitter.terminate()
        self.assertEqual(transmitter.wait(), 0)

        receiver = self.start_on_mock_radio("live_receiver", "--frequency=100.015M", "--correction=4500")
        for text in "driver=mock", "set_gain=17", "Over the air":
            self.lines_with(receiver, text, 1)

    def test_loopback_delivers_packets_at_the_sliders_snr(self):
        loopback = self.start(sys.executable, "-c", WITH_SLIDER_AT_9_DB, cwd=self.compiled, env=ENVIRONMENT)
        words = self.lines_with(loopback, "Hello over a noisy channel", 3)[-1].split()
        self.assertAlmostEqual(float(words[words.index("Es/N0") + 1]), 6, delta=1.2)

    def test_plain_form_with_a_separate_block(self):
        symbols, pdus = free_endpoints(2)
        self.start(find_binary(), "run", "--in", symbols, "--out", pdus, "--format=pdu", stderr=subprocess.DEVNULL)
        link = self.start(sys.executable, self.compiled / "zeromq_link.py", "--symbols-to", symbols,
                          "--pdus-from", pdus, env=ENVIRONMENT)
        self.assertIn("crc ok", self.lines_with(link, "Hello via ZeroMQ", 1)[0])
