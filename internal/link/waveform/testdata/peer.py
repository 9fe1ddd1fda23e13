"""Writes GNU Radio's own pulses and signals to standard output, as float32.

    peer.py rrc SAMPLES_PER_SYMBOL ROLLOFF TAPS
    peer.py gmsk SAMPLES_PER_SYMBOL BT CHIP_BYTES_IN_HEX
"""
import sys

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.filter import firdes

kind, rate, shape, last = sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), sys.argv[4]
if kind == "rrc":
    sys.stdout.buffer.write(np.array(firdes.root_raised_cosine(rate, rate, 1, shape, int(last)), np.float32).tobytes())
else:
    chips = np.unpackbits(np.frombuffer(bytes.fromhex(last), np.uint8))
    source = blocks.vector_source_b([1 if chip else 255 for chip in chips])
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, digital.gmskmod_bc(rate, 4, shape), sink)
    graph.run()
    sys.stdout.buffer.write(np.array(sink.data(), np.complex64).tobytes())
