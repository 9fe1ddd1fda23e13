"""The live flowgraphs, through gr-soapy and SoapySDR's modules. usb_radios.c stands in for the hardware."""
import re
import shlex
import subprocess
import sys

import numpy as np

from .support import FLOWGRAPHS, GRC_ENVIRONMENT, FlowgraphCase, good_payloads, pacblock, wait_until

PAGE = (FLOWGRAPHS.parent / "docs" / "gnuradio.md").read_text()
DOCUMENTED = [(name, *shlex.split(flags, comments=True))
              for name, flags in re.findall(r"^\./(live_\w+)\.py (.*)", PAGE, re.MULTILINE)]
ONE_TAGGED_BURST = """
import pacblock, pmt, sys
from gnuradio import gr, pdu
graph, sender = gr.top_block(), pdu.pdu_set(pmt.intern("k"), pmt.PMT_T)
transmitter = pacblock.Transmitter(2e6, 9600, gap=640)
graph.msg_connect(sender, "pdus", transmitter, "pdus")
graph.connect(transmitter, pacblock.RadioSink("hackrf", 2e6, 433.92e6, 0, length_tag="packet_len"))
graph.start()
sender.message_port_pub(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(16, list(range(16)))))
graph.wait()
"""


class RadiosTest(FlowgraphCase):
    names = "live_receiver", "live_transmitter"

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.stand_ins = cls.compiled / "usb_radios.so"
        subprocess.run(["cc", "-O2", "-Wall", "-Werror", "-shared", "-fPIC", "-pthread", "-o", cls.stand_ins,
                        FLOWGRAPHS / "tests/usb_radios.c", "-lm"], check=True)

    def setUp(self):
        super().setUp()
        self.air = self.folder / "air"
        self.air.touch()
        self.radios = {"LD_PRELOAD": str(self.stand_ins), "AIR": str(self.air)}

    def flowgraph(self, name, *flags, **environment):
        return super().flowgraph(name, *flags, **self.radios, **environment)

    def wait_for_a_whole_burst(self):
        def ended():
            sounds = np.flatnonzero(samples := np.fromfile(self.air, np.int8))
            return len(sounds) and len(samples) - sounds[0] > 1 << 20

        wait_until(ended, "a burst is on the air")

    def transmit(self, name, *flags):
        self.air.write_bytes(b"")
        transmitter = self.flowgraph(name, *flags)
        self.lines_with(transmitter, "radio: gain", 1)
        self.wait_for_a_whole_burst()
        self.stop(transmitter)

    def receive(self, text, name, *flags):
        """Returns the carrier of a packet."""
        receiver = self.flowgraph(name, *flags)
        line = self.lines_with(receiver, text, 1)[0]
        self.stop(receiver)
        return float(re.search(r"crc ok .* carrier (\S+) Hz", line)[1])

    def stop(self, flowgraph):
        flowgraph.terminate()
        self.assertNotIn("Traceback", flowgraph.stdout.read())
        self.assertEqual(flowgraph.wait(), 0)

    def test_the_commands_in_the_manual(self):
        transmitter, *receivers = sorted(DOCUMENTED, reverse=True)
        self.assertEqual([flags[flags.index("--device") + 1] for flags in receivers], ["rtlsdr", "hackrf"])
        self.transmit(*transmitter)
        for receiver in receivers:
            self.assertAlmostEqual(self.receive("Hello", *receiver), 0, delta=20)

    def test_a_negative_correction_and_another_link(self):
        link = "--waveform", "gmsk", "--code", "link-320", "--samp-rate", "1M", "--symbol-rate", "4.8k"
        self.transmit("live_transmitter", *link, "--frequency", "433.87M", "--antenna", "TX/RX")
        self.assertAlmostEqual(self.receive("Hello", "live_receiver", *link, "--correction", "-48.5k"), -1500, delta=20)

    def test_the_gain_is_the_one_given(self):
        receiver = self.flowgraph("live_receiver", "--gain=17")
        for text in "radio: manual gain 1", "radio: gain 17":
            self.lines_with(receiver, text, 1)

    def test_a_sink_that_follows_length_tags_sends_a_whole_burst(self):
        # gr-soapy does not initialise its count of a burst's samples, so the C library zeroes new memory for it.
        zeroed = {"MALLOC_PERTURB_": "255", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
        self.start(sys.executable, "-c", ONE_TAGGED_BURST, env=GRC_ENVIRONMENT | self.radios | zeroed)
        self.wait_for_a_whole_burst()
        records = pacblock("decode", "--waveform=rrc", "--sample-rate=2M", "--symbol-rate=9600", "--type=ci8",
                           data=self.air.read_bytes()[:self.air.stat().st_size & ~1])
        self.assertEqual(good_payloads(records), [bytes(range(16)).hex()])

    def test_a_radio_that_cannot_start_gets_one_line(self):
        no_modules = {"SOAPY_SDR_ROOT": str(self.folder), "SOAPY_SDR_PLUGIN_PATH": ""}
        for command, environment, text in [
            ("live_receiver", no_modules, "apt install soapysdr-module-rtlsdr"),
            ("live_transmitter", no_modules, "apt install soapysdr-module-hackrf"),
            ("live_transmitter --device hakrf", no_modules, "such as rtlsdr, hackrf"),
            ("live_receiver", {"UNPLUGGED": "1"}, "plug it in"),
            ("live_transmitter", {"UNPLUGGED": "1"}, "plug it in"),
            ("live_transmitter --samp-rate 1.92M", {}, "use 1M, 2M, 3M"),
            ("live_receiver --samp-rate 500k", {}, "3.2M"),
            ("live_receiver --device hackrf --antenna RX", {}, "use TX/RX"),
            ("live_transmitter --code link-100", {}, "link-100"),
        ]:
            with self.subTest(command, **environment):
                self.assert_refusal(self.flowgraph(*command.split(), **environment), text)
