"""Print, in hex, the first message that pyzmq receives as a CURVE client with the files of pacblock keygen."""
import sys

import zmq
import zmq.auth


def main() -> None:
    endpoint, own, server = sys.argv[1:]
    socket = zmq.Context().socket(zmq.SUB)
    socket.curve_publickey, socket.curve_secretkey = zmq.auth.load_certificate(own)
    socket.curve_serverkey, _ = zmq.auth.load_certificate(server)
    socket.subscribe(b"")
    socket.connect(endpoint)
    print(socket.recv().hex())


main()
