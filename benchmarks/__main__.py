"""Repeat the figures of docs/benchmarks.md: `python -m benchmarks [NAME ...]`. Run it on an idle machine."""

import argparse
import subprocess
import sys

from rdcmccc.solvers.prepare import compile_now

BENCHMARKS = {
    "everyday": [],
    "steering": [],
    "methods": [],
    "rules": [],
    "scale": [],
    "reading": [],
    "lines": [],
    "refusing": [],
    "dashboard": [],
    "plan": [],
    "analysis": ["--study"],
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all if none")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark {min(unknown)!r}; choose from {', '.join(BENCHMARKS)}")
    compile_now()
    failed = False
    for name in names:
        print(f"\n## {name}\n", flush=True)
        failed |= subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *BENCHMARKS[name]]) != 0
    return failed


if __name__ == "__main__":
    sys.exit(main())
