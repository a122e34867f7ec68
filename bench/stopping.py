"""How promptly `hybrid solve` stops, at its time limit and on Ctrl-C: `python bench/stopping.py`. POSIX only."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import hybrid

COMMAND = (sys.executable, "-m", "hybrid", "solve")
SECONDS = 3


def past_the_limit(*arguments):
    """Seconds by the result's own clock, which leaves out starting Python."""
    done = subprocess.run([*COMMAND, *arguments, "--time-limit", str(SECONDS)], capture_output=True, check=True)
    result = json.loads(done.stdout)
    return f"{result['seconds'] - SECONDS:+.2f}" if result["stopped"] == "time" else result["stopped"]


def after_ctrl_c(*arguments):
    """Seconds until the process has printed its plan and ended."""
    with subprocess.Popen([*COMMAND, *arguments, "--time-limit", "600"], stdout=subprocess.PIPE) as process:
        time.sleep(SECONDS)
        began = time.monotonic()
        process.send_signal(signal.SIGINT)
        stopped = json.loads(process.communicate()[0])["stopped"]
    return f"{time.monotonic() - began:.2f}" if stopped == "interrupt" else stopped


def main():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # in the background, children would inherit it ignored
    hybrid.solve(hybrid.generate(jobs=1))
    print("   jobs  method  past the limit, s  after Ctrl-C, s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        for jobs, method in product((25, 300, 10_000), ("auto", "greedy", "mpm")):
            hybrid.generate(jobs=jobs, machines=3, rho=0.005).write(path)
            arguments = path, "--method", method, "--json"
            print(
                f"{jobs:7,}  {method:6}  {past_the_limit(*arguments):>17}  {after_ctrl_c(*arguments):>15}", flush=True
            )


if __name__ == "__main__":
    main()
