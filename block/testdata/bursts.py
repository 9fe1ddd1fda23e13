"""Modulate frames with GNU Radio's own blocks, and stream them as noisy lone bursts through a ZeroMQ PUSH sink.

The file holds frames of bytes: their bits for rrc, and their chips for the others. Half way through, the radio
is tuned up by RETUNE, and tags say so. It talks as source.py does.
"""
import argparse
import sys

import numpy
import numpy.typing
import pmt
from gnuradio import blocks, channels, digital, filter, gr, zeromq

SYMBOL_RATE, SAMPLES_PER_SYMBOL = 9600, 8
SAMPLE_RATE = SYMBOL_RATE * SAMPLES_PER_SYMBOL
CENTRE, RETUNE = 435e6, 5000
PERIOD = 600 * SAMPLES_PER_SYMBOL


def modulator(name: str) -> list[gr.basic_block]:
    unpack = blocks.packed_to_unpacked_bb(1, gr.GR_MSB_FIRST)
    if name == "gfsk_mod":
        return [digital.gfsk_mod(SAMPLES_PER_SYMBOL, numpy.pi / 2 / SAMPLES_PER_SYMBOL, 0.5)]
    if name == "gmskmod_bc":
        return [unpack, digital.map_bb([-1, 1]), digital.gmskmod_bc(SAMPLES_PER_SYMBOL, 4, 0.5)]
    taps = filter.firdes.root_raised_cosine(SAMPLES_PER_SYMBOL, SAMPLES_PER_SYMBOL, 1, 0.35, 11 * SAMPLES_PER_SYMBOL)
    return [unpack, digital.chunks_to_symbols_bc([-1, 1]), filter.interp_fir_filter_ccf(SAMPLES_PER_SYMBOL, taps)]


def burst(name: str, frame: bytes) -> numpy.typing.NDArray[numpy.complex64]:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(list(frame)), *modulator(name), sink)
    graph.run()
    return numpy.array(sink.data(), numpy.complex64)


def tag(offset: int, key: str, value: float) -> gr.tag_t:
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_double(value), pmt.PMT_F))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("frames")
    parser.add_argument("frame_bytes", type=int)
    parser.add_argument("modulator", choices=["rrc", "gfsk_mod", "gmskmod_bc"])
    parser.add_argument("carrier", type=float, help="Hz from the first centre")
    parser.add_argument("esn0", type=float, help="dB")
    args = parser.parse_args()

    frames = numpy.fromfile(args.frames, numpy.uint8).reshape(-1, args.frame_bytes)
    samples, half = numpy.zeros((len(frames) + 2, PERIOD), numpy.complex64), len(frames) // 2
    for index, frame in enumerate(frames):
        sent = burst(args.modulator, frame.tobytes())
        carrier = args.carrier - (RETUNE if index >= half else 0)
        phase = index + 2 * numpy.pi * carrier / SAMPLE_RATE * numpy.arange(len(sent))
        samples[index, 500:500 + len(sent)] = sent * numpy.exp(1j * phase)
    tags = [tag(0, "rx_time", 1700000000.25), tag(0, "rx_rate", SAMPLE_RATE), tag(0, "rx_freq", CENTRE),
            tag(half * PERIOD, "rx_freq", CENTRE + RETUNE)]

    graph = gr.top_block()
    noise = (SAMPLES_PER_SYMBOL / 10 ** (args.esn0 / 10)) ** 0.5
    sink = zeromq.push_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*", 100, True)
    source = blocks.vector_source_c(samples.ravel(), False, 1, tags)
    graph.connect(source, channels.channel_model(noise, noise_seed=1), sink)
    print("answer:", sink.last_endpoint(), flush=True)
    sys.stdin.readline()
    graph.run()
    sys.stdin.read()


main()
