"""Print, as JSON lines, the PDUs that one of GNU Radio's ZeroMQ message sources receives."""
import json
import sys
import time

import pmt
from gnuradio import blocks, gr, zeromq


def main() -> None:
    kind, endpoint, count = sys.argv[1], sys.argv[2], int(sys.argv[3])
    graph = gr.top_block()
    source, store = getattr(zeromq, kind + "_msg_source")(endpoint), blocks.message_debug()
    graph.msg_connect(source, "out", store, "store")
    graph.start()
    while store.num_messages() < count:
        time.sleep(0.01)
    for index in range(count):
        message = store.get_message(index)
        assert pmt.is_pdu(message)
        record = pmt.to_python(pmt.car(message))
        record["payload"] = bytes(pmt.u8vector_elements(pmt.cdr(message))).hex()
        print(json.dumps(record))
    graph.stop()
    graph.wait()


main()
