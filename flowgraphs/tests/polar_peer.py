"""Runs GNU Radio's polar list decoder for polar_test.go.

Arguments: the list size and the frozen positions. Reads LLRs as float32, positive for bit 0, in natural order.
Prints the CPU seconds spent and the payloads as JSON.
"""
import json
import sys
import time

import numpy as np
from gnuradio import blocks, fec, gr

# The decoder multiplies its input by -ln 9 to get LLRs.
INPUT_SCALE = -1 / np.log(9)

n, list_size, *frozen = map(int, sys.argv[1:])
k = n - len(frozen)
bit_reversed = [int(format(i, f"0{n.bit_length() - 1}b")[::-1], 2) for i in range(n)]
llrs = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, n)

source = blocks.vector_source_f((llrs[:, bit_reversed] * INPUT_SCALE).ravel().tolist())
decoder = fec.decoder(fec.polar_decoder_sc_list.make(list_size, n, k, frozen, [0] * len(frozen)), 4, 1)
sink = blocks.vector_sink_b()
graph = gr.top_block()
graph.connect(source, decoder, sink)
start = time.process_time()
graph.run()
seconds = time.process_time() - start

payloads = np.packbits(np.array(sink.data(), np.uint8).reshape(-1, k), axis=1)
json.dump({"seconds": seconds, "payloads": [payload.tobytes().hex() for payload in payloads]}, sys.stdout)
