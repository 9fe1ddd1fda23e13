"""What the tests share."""
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, pdu

from pacblock.process import find_binary

FLOWGRAPHS = Path(__file__).resolve().parents[1]
PATIENCE = 120  # seconds; only a hang takes so long
GRC_ENVIRONMENT = {**os.environ, "GRC_BLOCKS_PATH": str(FLOWGRAPHS / "blocks"), "PYTHONPATH": str(FLOWGRAPHS),
                   "QT_QPA_PLATFORM": "offscreen", "QT_LOGGING_RULES": "default.warning=false"}


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *command, **options):
        """Starts a process that is killed after the test, or when patience runs out."""
        process = self.enter(subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, **options))
        timer = threading.Timer(PATIENCE, process.kill)
        timer.start()
        self.addCleanup(timer.cancel)
        self.addCleanup(process.kill)
        return process

    def enter(self, manager):
        value = manager.__enter__()
        self.addCleanup(manager.__exit__, None, None, None)
        return value


class GraphCase(Case):
    def setUp(self):
        super().setUp()
        self.graph = gr.top_block()

    def tearDown(self):
        self.graph.stop()  # so that one failure does not spread to the tests after it
        self.graph.wait()
        self.assertEqual(children(), [])

    def feed(self, sent, block):
        """Returns the block, behind a finite source of PDUs."""
        starts = np.cumsum([0, *map(len, sent)])
        tags = [tag(int(start), "length", pmt.from_long(len(payload))) for start, payload in zip(starts, sent)]
        to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        self.graph.connect(blocks.vector_source_b(list(b"".join(sent)), False, 1, tags), to_pdus)
        self.graph.msg_connect(to_pdus, "pdus", block, "pdus")
        return block


class FlowgraphCase(Case):
    """Runs the scripts that Companion makes of the .grc files in `names`."""

    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.compiled = Path(folder.name)
        done = subprocess.run(["grcc", "-o", cls.compiled, *(FLOWGRAPHS / f"{name}.grc" for name in cls.names)],
                              env=GRC_ENVIRONMENT, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert done.returncode == 0 and "error" not in done.stdout.lower(), done.stdout

    def flowgraph(self, name, *flags, **environment):
        return self.start(sys.executable, self.compiled / f"{name}.py", *flags, stderr=subprocess.STDOUT,
                          env=GRC_ENVIRONMENT | environment)

    def lines_with(self, process, text, count):
        lines = []
        while len(found := [line for line in lines if text in line]) < count:
            lines.append(process.stdout.readline())
            self.assertTrue(lines[-1], f"{text!r} is missing from:\n{''.join(lines)}")
        self.assertNotRegex("".join(lines), "WRN|ERR|Traceback")
        return found

    def assert_refusal(self, process, text):
        """Wants one line, besides what drivers and Qt say of themselves."""
        lines = [line for line in process.stdout if not re.match(r"\S*\[INFO]|radio: |QStandardPaths", line)]
        self.assertEqual((process.wait(), len(lines)), (1, 1), lines)
        self.assertIn(text, lines[0])


def payloads(count, size=16, seed=1):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for _ in range(count)]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))


def as_pdu(payload):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload)))


class Store:
    def __init__(self, graph, block, port="pdus"):
        self.block = blocks.message_debug()
        graph.msg_connect(block, port, self.block, "store")

    def pdus(self):
        return [self.block.get_message(i) for i in range(self.block.num_messages())]

    def payloads(self):
        return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in self.pdus()]

    def values(self, key):
        return [pmt.to_python(pmt.car(message))[key] for message in self.pdus()]


def script(name, *args, status=0, **options):
    done = subprocess.run([sys.executable, FLOWGRAPHS / name, *map(str, args)], capture_output=True, text=True,
                          timeout=10 * PATIENCE, **options)
    assert done.returncode == status and "Traceback" not in done.stderr, (done.returncode, done.stderr)
    return done


def pacblock(*args, data=b""):
    return subprocess.run([find_binary(), *map(str, args)], input=data, stdout=subprocess.PIPE, check=True).stdout


def good_records(lines):
    return [record for record in map(json.loads, lines.splitlines()) if record["crc"] != "fail"]


def good_payloads(lines):
    return [record["payload"] for record in good_records(lines)]


def run_to_end(graph):
    runner = threading.Thread(target=graph.run, daemon=True)
    runner.start()
    runner.join(PATIENCE)
    if runner.is_alive():
        graph.stop()
        raise AssertionError("the flowgraph did not end by itself")


def through(items, *chain):
    """Returns what a chain with complex output makes of float or complex items."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c if items.dtype.kind == "c" else blocks.vector_source_f
    graph.connect(source(items.tolist()), *chain, sink)
    run_to_end(graph)
    return sink.data()


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.01)


def children(parent=None):
    """Returns the process ids of a process's children, zombies included."""
    return [int(path.name) for path in Path("/proc").glob("[0-9]*")
            if _status(path.name)[1:2] == [str(parent or os.getpid())]]


def is_running(pid):
    return _status(pid)[:1] not in ([], ["Z"])


def _status(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []
