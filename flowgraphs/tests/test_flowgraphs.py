"""The .grc files. The live ones are compiled only, since running them would open a radio."""
import os
import socket
import subprocess
import sys

from pacblock.process import find_binary

from .support import FLOWGRAPHS, Case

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
    def compile(self, name):
        done = subprocess.run(["grcc", "-o", self.folder, FLOWGRAPHS / f"{name}.grc"], env=ENVIRONMENT, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(done.returncode, 0, done.stdout)
        self.assertNotIn("error", done.stdout.lower())
        path = self.folder / f"{name}.py"
        compile(path.read_text(), path, "exec")
        return path

    def lines_with(self, process, text, count):
        lines = (line for line in process.stdout if text in line)
        found = [line for _, line in zip(range(count), lines)]
        self.assertEqual(len(found), count)
        return found

    def test_every_flowgraph_has_a_test(self):
        self.assertEqual({path.stem for path in FLOWGRAPHS.glob("*.grc")},
                         {"live_receiver", "live_transmitter", "loopback", "zeromq_link"})

    def test_live_graphs_compile_with_the_shared_modem(self):
        for name, parts in [("live_receiver", ["soapy.source(", "pacblock.Demodulator(", "pacblock.Decoder("]),
                            ("live_transmitter", ["soapy.sink(", "pacblock.Modulator(", "pacblock.Encoder("])]:
            source = self.compile(name).read_text()
            for part in *parts, '"--device"', '"--frequency"', '"--gain"':
                self.assertIn(part, source)

    def test_loopback_delivers_packets_at_the_sliders_snr(self):
        self.compile("loopback")
        loopback = self.start(sys.executable, "-c", WITH_SLIDER_AT_9_DB, cwd=self.folder, env=ENVIRONMENT)
        words = self.lines_with(loopback, "Hello over a noisy channel", 3)[-1].split()
        self.assertAlmostEqual(float(words[words.index("Es/N0") + 1]), 6, delta=1.2)

    def test_plain_form_with_a_separate_block(self):
        symbols, pdus = free_endpoints(2)
        self.start(find_binary(), "run", "--in", symbols, "--out", pdus, "--format=pdu", stderr=subprocess.DEVNULL)
        link = self.start(sys.executable, self.compile("zeromq_link"), "--symbols-to", symbols, "--pdus-from", pdus,
                          env=ENVIRONMENT)
        self.assertIn("crc ok", self.lines_with(link, "Hello via ZeroMQ", 1)[0])
