"""replay_iq.py with the PAC BPSK Demodulator in any framing, to measure that block."""
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from pacblock import replay, replay_aligned, script
    script.run(lambda: replay_aligned.play(*replay.parse()))
