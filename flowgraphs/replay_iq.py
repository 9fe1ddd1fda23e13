#!/usr/bin/python3
"""Demodulates an IQ recording and prints its frames. See --help."""
from pacblock import replay, script

if __name__ == "__main__":
    script.run(replay.main)
