"""The .grc files that need no radio."""
import socket
import subprocess
import sys

from pacblock.process import find_binary

from .support import FLOWGRAPHS, GRC_ENVIRONMENT, FlowgraphCase, pacblock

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


class FlowgraphsTest(FlowgraphCase):
    names = "loopback", "replay", "zeromq_link"

    def test_every_flowgraph_has_a_test(self):
        self.assertEqual({path.stem for path in FLOWGRAPHS.glob("*.grc")},
                         {*self.names, "live_receiver", "live_transmitter"})

    def test_replay_takes_the_rate_and_the_type_from_the_file(self):
        link = "--waveform=gmsk", "--symbol-rate=4.8k", "--code=link-160", "--frequency-offset", "-12.5k"
        path = self.folder / "g001_433.92M_250k.cu8"
        path.write_bytes(pacblock("encode", *link, "--sample-rate=250k", "--type=cu8", data=b"first one.second one"))
        replay = self.flowgraph("replay", "--file", path, *link)
        self.lines_with(replay, "first one.", 1)
        self.assertRegex(self.lines_with(replay, "second one", 1)[0], "crc ok .* carrier -12[45].. Hz")

    def test_replay_says_what_it_lacks(self):
        (self.folder / "pass.cf32").write_bytes(bytes(800))
        for flags, text in [([], "--file"), (["--file=absent.wav"], "absent.wav"),
                            (["--file", self.folder / "pass.cf32"], "--sample-rate")]:
            self.assert_refusal(self.flowgraph("replay", *flags), text)

    def test_loopback_delivers_packets_at_the_sliders_snr(self):
        loopback = self.start(sys.executable, "-c", WITH_SLIDER_AT_9_DB, cwd=self.compiled, env=GRC_ENVIRONMENT)
        words = self.lines_with(loopback, "Hello over a noisy channel", 3)[-1].split()
        self.assertAlmostEqual(float(words[words.index("Es/N0") + 1]), 6, delta=1.2)

    def test_plain_form_with_a_separate_block(self):
        symbols, pdus = free_endpoints(2)
        self.start(find_binary(), "run", "--in", symbols, "--out", pdus, "--format=pdu", stderr=subprocess.DEVNULL)
        link = self.flowgraph("zeromq_link", "--symbols-to", symbols, "--pdus-from", pdus)
        self.assertIn("crc ok", self.lines_with(link, "Hello via ZeroMQ", 1)[0])
