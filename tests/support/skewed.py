"""Runs the real command with the system clock off by the seconds in the file named first."""

import sys
import time
from pathlib import Path

from hub.cli import main

skew_file, true_time_ns = Path(sys.argv.pop(1)), time.time_ns
time.time_ns = lambda: true_time_ns() + int(float(skew_file.read_text()) * 1e9)
sys.exit(main())
