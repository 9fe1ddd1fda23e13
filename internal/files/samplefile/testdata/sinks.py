"""Writes twelve values into a folder, with GNU Radio's own file sinks."""
import os
import sys

import pmt
from gnuradio import blocks, gr

TWELVE = [1, -2, 3, -4, 5, -6, 7, -8, 9, -10, 11, -12]
PAIRS = [complex(*TWELVE[i:i + 2]) for i in range(0, 12, 2)]
NOON = 1767268800


def run(sources, sink):
    graph = gr.top_block()
    for port, source in enumerate(sources):
        graph.connect(source, (sink, port))
    graph.run()
    sink.close()


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))


def stamp(offset, seconds, fraction):
    return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction)))


os.chdir(sys.argv[1])
for container in "WAV", "RF64":
    for encoding in "PCM_U8", "PCM_16", "PCM_24", "FLOAT", "DOUBLE":
        formats = getattr(blocks, "FORMAT_" + container), getattr(blocks, "FORMAT_" + encoding)
        run([blocks.vector_source_f([v / 16 for v in TWELVE[part::2]]) for part in (0, 1)],
            blocks.wavfile_sink(f"{container}-{encoding}.wav", 2, 48000, *formats, False))

TAGS = [stamp(0, NOON, 0.5), tag(0, "rx_freq", pmt.from_double(1000)), tag(1, "rx_freq", pmt.from_double(1005)),
        stamp(5, NOON + 7, 0)]
for place in "inline", "detached":
    for name, source, size, kind, rate in [
        ("complex", blocks.vector_source_c(PAIRS), 8, blocks.GR_FILE_FLOAT, 48000),
        ("tagged", blocks.vector_source_c(PAIRS, tags=TAGS), 8, blocks.GR_FILE_FLOAT, 10),
        ("float", blocks.vector_source_f(TWELVE), 4, blocks.GR_FILE_FLOAT, 48000),
        ("vector", blocks.vector_source_f(TWELVE, vlen=3), 12, blocks.GR_FILE_FLOAT, 48000),
        ("short", blocks.vector_source_s(TWELVE), 2, blocks.GR_FILE_SHORT, 48000),
        ("byte", blocks.vector_source_b([v % 256 for v in TWELVE]), 1, blocks.GR_FILE_BYTE, 48000),
    ]:
        run([source], blocks.file_meta_sink(size, f"{name}-{place}", rate, 1, kind, size == 8, 2, pmt.make_dict(),
                                            place == "detached"))
