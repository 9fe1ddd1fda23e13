"""What the tests share."""
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from pathlib import Path

from gnuradio import blocks, gr

from pacblock.process import find_binary

FLOWGRAPHS = Path(__file__).resolve().parents[1]
PATIENCE = 120  # seconds; only a hang takes so long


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
