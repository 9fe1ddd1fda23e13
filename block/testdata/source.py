"""Send a file of symbols through one of GNU Radio's ZeroMQ sinks.

Prints the endpoint, and starts at the first line of standard input. Answers each further line with the
number of symbols that the flowgraph has made. Answers are marked, as GNU Radio logs to standard output.
"""
import argparse
import sys

import numpy
import pmt
from gnuradio import blocks, digital, gr, pdu, zeromq

SYNC_BITS = format(0x1ACFFC1D, "032b")


def time_tag(seconds: int, fraction: float) -> gr.tag_t:
    tag = gr.tag_t()
    tag.offset, tag.key = 0, pmt.intern("rx_time")
    tag.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return tag


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("symbols")
    parser.add_argument("sink", choices=["push", "pub", "rep"])
    parser.add_argument("--endpoint", default="tcp://127.0.0.1:*")
    parser.add_argument("--tags", action="store_true")
    parser.add_argument("--key", default="")
    parser.add_argument("--repeat", type=int, default=1, help="times to send the file")
    parser.add_argument("--hwm", type=int, default=-1)
    parser.add_argument("--correlate", action="store_true")
    parser.add_argument("--pdu", type=int, default=0, help="symbols in a PDU")
    args = parser.parse_args()

    graph = gr.top_block()
    symbols = numpy.fromfile(args.symbols, numpy.float32)
    head = blocks.head(gr.sizeof_float, len(symbols) * args.repeat)
    chain = [blocks.vector_source_f(symbols, True, 1, [time_tag(1700000000, 0.25)]), head]
    if args.correlate:
        chain.append(digital.correlate_access_code_tag_ff(SYNC_BITS, 2, "syncword"))
    if args.pdu:
        sink = getattr(zeromq, args.sink + "_msg_sink")(args.endpoint)
        chain.append(blocks.stream_to_tagged_stream(gr.sizeof_float, 1, args.pdu, "packet_len"))
        chain.append(pdu.tagged_stream_to_pdu(gr.types.float_t, "packet_len"))
        # The PDUs are cut beforehand, as a message sink ends with its source and drops what it has not sent.
        keeper = pdu.pdu_remove(pmt.intern("none"))
        graph.msg_connect(keeper, "pdus", sink, "in")
        store = blocks.message_debug()
        cutter = gr.top_block()
        cutter.connect(*chain)
        cutter.msg_connect(chain[-1], "pdus", store, "store")
        cutter.run()
    else:
        extra = [args.key] if args.sink == "pub" else []
        sink = getattr(zeromq, args.sink + "_sink")(gr.sizeof_float, 1, args.endpoint, 100, args.tags, args.hwm, *extra)
        graph.connect(*chain, sink)

    print("answer:", sink.last_endpoint(), flush=True)
    sys.stdin.readline()
    graph.start()
    if args.pdu:
        for index in range(store.num_messages()):
            sink.to_basic_block()._post(pmt.intern("in"), store.get_message(index))
    for _ in sys.stdin:
        print("answer:", head.nitems_written(0), flush=True)
    graph.stop()
    graph.wait()


main()
