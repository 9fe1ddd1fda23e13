"""The receive command of docs/radios.md, as typed, on what a chip would send with the example's settings."""
import os
import re
import subprocess

import numpy as np
from gnuradio import blocks, digital, gr

from pacblock.process import find_binary

from .support import FLOWGRAPHS, Case, pacblock, run_to_end

PAGE = (FLOWGRAPHS.parent / "docs" / "radios.md").read_text()
SKETCH = (FLOWGRAPHS.parent / "firmware/examples/RadioLibBeacon/RadioLibBeacon.ino").read_text()
CHIPS_PREAMBLE_AND_SYNC = bytes.fromhex("AAAA12AD")
CRYSTAL_ERROR = 50e-6
FINE_STEPS = 64  # samples a bit, before the dongle's rate is taken from them


def setting(name):
    return float(re.search(rf"config\.{name} = ([\d.]+)", SKETCH)[1])


def phase_of(chip_bytes):
    index = 2 * setting("frequencyDeviation") / setting("bitRate")
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(list(chip_bytes)),
                  digital.gfsk_mod(FINE_STEPS, np.pi * index / FINE_STEPS, bt=0.5), sink)
    run_to_end(graph)
    return np.unwrap(np.angle(sink.data()))


class ChipsTest(Case):
    def test_a_first_packet(self):
        command = re.search(r"rtl_sdr -f .*?(?=\n *```)", PAGE, re.DOTALL)[0]
        tuned, rate = (1e6 * float(re.search(rf"{flag} ([\d.]+)M", command)[1]) for flag in ("-f", "-s"))
        messages, parts = [b"hello 00\n", b"hello 01\n"], []
        for message in messages:
            phase = phase_of(CHIPS_PREAMBLE_AND_SYNC + pacblock("encode", "--chip-bytes", "--packets", data=message))
            instants = np.arange(0, len(phase), FINE_STEPS * 1e3 * setting("bitRate") / rate)
            parts += [np.zeros(100_000), np.exp(1j * np.interp(instants, np.arange(len(phase)), phase))]
        air = np.concatenate([*parts, np.zeros(100_000)])
        carrier = 1e6 * setting("frequency") * (1 + CRYSTAL_ERROR) - tuned
        air *= np.exp(2j * np.pi * carrier / rate * np.arange(len(air)))
        recorded = np.random.default_rng(1).normal(127.4 + 5 * air.view(float), 20).clip(0, 255).round()
        done = subprocess.run(["sh", "-c", f'rtl_sdr() {{ cat; }}; pacblock() {{ "$BINARY" "$@"; }}; {command}'],
                              input=recorded.astype(np.uint8).tobytes(), capture_output=True,
                              env={**os.environ, "BINARY": find_binary()})
        self.assertEqual(done.stdout, b"".join(messages), done.stderr)
        self.assertNotRegex(done.stderr, b"warn|WRN")
