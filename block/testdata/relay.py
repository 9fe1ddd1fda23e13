"""Pass f32 symbols from one of GNU Radio's ZeroMQ stream sources, through noise, to a PUSH sink."""
import sys

from gnuradio import analog, blocks, gr, zeromq


def main() -> None:
    kind, endpoint, onward = sys.argv[1:]
    graph = gr.top_block()
    source = getattr(zeromq, kind + "_source")(gr.sizeof_float, 1, endpoint)
    adder = blocks.add_ff()
    graph.connect(source, adder, zeromq.push_sink(gr.sizeof_float, 1, onward))
    graph.connect(analog.noise_source_f(analog.GR_GAUSSIAN, 0.4, 1), (adder, 1))
    graph.run()


main()
