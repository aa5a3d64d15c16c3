"""Run as a program: kill a process at seeded moments of saving, and print what each left on the disk, as JSON."""

import json
import os
import random
import signal
import sys
from pathlib import Path

from rdcmccc import solve
from rdcmccc.dashboard.state.adopting import draft_of_file
from rdcmccc.dashboard.state.projects import Projects
from rdcmccc.dashboard.state.saved import store
from rdcmccc.dashboard.state.uploads import Upload

CHANGES = 4


def upload(change):
    rows = "".join(f"s{i},{33 + i / 100},{-112 + i % 3 / 100},yes\n" for i in range(4 + change))
    return Upload("own.csv", f"id,lat,lon,pmu\n{rows}".encode())


def changed(draft, change):
    """Each change brings a new file and a new delta, which must never be found apart."""
    draft.read({}, upload(change))
    draft.centers.control, draft.delta.value = "s0", 100.0 + change
    return draft


def save_changes(home, designs, tell_saved, at_each_line):
    def trace(frame, event, _):
        if frame.f_code.co_filename != store.__file__:
            return None
        if event == "line" and frame.f_code.co_name in ("write", "_create", "_remove_unused"):
            at_each_line()
        return trace

    projects = Projects(home)
    work = projects.start(draft_of_file(upload(0)))
    for change, design in enumerate(designs):
        changed(work.draft, change)
        work.show(design, ())
        sys.settrace(trace)
        projects.save()
        sys.settrace(None)
        tell_saved()


def kill_at(moment, home, designs):
    """How many changes were saved before the kill."""
    reading, writing = os.pipe()
    if (pid := os.fork()) == 0:
        lines = iter(range(moment + 1))
        try:
            die = lambda: next(lines) == moment and os.kill(os.getpid(), signal.SIGKILL)  # noqa: E731
            save_changes(home, designs, lambda: os.write(writing, b"."), die)
        finally:
            os._exit(1)
    os.close(writing)
    assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGKILL
    with os.fdopen(reading, "rb") as pipe:
        return len(pipe.read())


def main(folder, kills):
    designs = [solve(changed(draft_of_file(upload(0)), change).problem(), "sweep") for change in range(CHANGES)]
    lines = []
    save_changes(folder / "whole", designs, lambda: None, lambda: lines.append(1))
    for moment in random.Random(1).sample(range(len(lines)), kills):
        saved = kill_at(moment, folder / str(moment), designs)
        projects = Projects(folder / str(moment))
        work = projects.current.work
        found = 0 if work.draft.sample else 1 + designs.index(work.design)
        whole = not found or work.draft.problem() == work.design.problem
        work.draft.delta.value = 500.0
        projects.save()
        goes_on = Projects(projects.home).current.work.draft.delta.value == 500
        print(json.dumps({"saved": saved, "found": found, "sound": whole and goes_on and not projects.notices}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
