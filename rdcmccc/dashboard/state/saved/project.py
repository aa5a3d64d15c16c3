"""One project as one tab holds it, and how the tab's changes reach the disk without overwriting another's."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from rdcmccc.dashboard.state.history import History
from rdcmccc.dashboard.state.jobs import Job
from rdcmccc.dashboard.state.saved import format_1, running_jobs
from rdcmccc.dashboard.state.saved.codec import Decoder, Encoder
from rdcmccc.dashboard.state.saved.merge import Conflict, merged
from rdcmccc.dashboard.state.saved.running_jobs import JOB_ENTRY, job_entries
from rdcmccc.dashboard.state.saved.store import Damaged, Entries, ProjectFolder
from rdcmccc.dashboard.state.sites_draft import SitesDraft
from rdcmccc.dashboard.state.workspace import Workspace

Value = TypeVar("Value")


@dataclass(frozen=True)
class About:
    """What a list of projects shows, which is known without opening them."""

    name: str
    sample: str | None = None
    sites: int = 0
    result: str = ""


class Overtaken(Exception):
    """Since this tab opened the project, another has "changed" the same input, or "deleted" it."""

    def __init__(self, how: Literal["changed", "deleted"]) -> None:
        super().__init__(how)
        self.how = how


class Project:
    """A workspace, and what the further pages keep with it."""

    def __init__(self, work: Workspace) -> None:
        self.id, self.work = secrets.token_hex(6), work
        self._folder: ProjectFolder | None = None
        self._pages: dict[str, object] = {}
        self._seen: Entries = {}  # the entries as this tab last had them, but for those of jobs
        self._stored: Entries = {}  # as they were read, for the pages that have not been shown yet
        self._encoder = Encoder()
        self._decoder = Decoder(self._encoder, {})

    @classmethod
    def open(cls, folder: ProjectFolder) -> Project:
        """Read a project. `take_losses` tells what it lacks. Raises Damaged if nothing of it can be read."""
        jobs = running_jobs.followed(folder)  # first, since a job leaves that list once its result is saved
        entries, behind, parts = folder.read_with_parts()
        if "work" not in entries:
            raise Damaged("it is no longer there")
        project = cls._decode(entries, parts, jobs)
        project.id, project._folder, project._seen = folder.path.name, folder, _but_jobs(entries)
        lost, draft = project._decoder.lost, project.work.draft
        if behind:
            lost.append("last_change")
        if "area" in lost and (design := project.work.last_found) is not None:
            draft.area, draft.centers.own = SitesDraft(design.problem.sites), ()
            project.work.history = History(draft)
        if format_1.is_format_1(entries["work"]["value"]):
            format_1.convert(project.work)
        return project

    @classmethod
    def _decode(cls, entries: Entries, parts: dict[str, bytes], jobs: dict[str, Job]) -> Project:
        encoder = Encoder()
        encoder.parts, encoder.jobs = parts, jobs
        decoder = Decoder(encoder, job_entries(entries))
        project = cls(decoder.value(Workspace, entries["work"]["value"]))
        project._stored, project._encoder, project._decoder = entries, encoder, decoder
        return project

    def copy(self) -> Project:
        """A new project with the same content. It has what the jobs have reached so far, and runs none."""
        entries = self._with_jobs(self._entries())
        return self._decode(entries, dict(self._encoder.parts), {})

    @property
    def on_disk(self) -> bool:
        """Whether it has ever been saved."""
        return self._folder is not None

    @property
    def about(self) -> About:
        """The project in a line."""
        draft, design, result = self.work.draft, self.work.design, ""
        if design is not None:
            result = design.problem.units.cost(design.cost) if design.found else design.verdict
        return About(draft.title, draft.sample, len(draft.sites), result)

    def page(self, name: str, kind: Callable[[], Value]) -> Value:
        """What a page keeps with the project: an instance of the dataclass `kind`, as it was saved or else new."""
        if name not in self._pages:
            self.catch_up()
            if name in self._stored:
                self._pages[name] = self._decoder.value(kind, self._stored[name]["value"])
            else:
                self._pages[name] = kind()
                self._seen[name] = self._encoder.entry(self._pages[name])  # only looking at a page changes nothing
        value: Any = self._pages[name]
        return value

    def catch_up(self) -> None:
        """Take in what other tabs have saved, unless this tab has changes of its own that are not saved yet."""
        with suppress(Damaged, OSError):  # the next save tells of either
            if self._folder is None or not self._newer(self._folder.read()[0]) or self.changed:
                return
            self._encoder.jobs |= running_jobs.followed(self._folder)
            entries, _, parts = self._folder.read_with_parts()
            self._encoder.parts |= parts
            self._decoder.job_entries |= job_entries(entries)
            for name in self._newer(entries):
                if (value := self._values().get(name)) is None:
                    self._stored[name] = entries[name]
                else:
                    self._decoder.update(value, self._seen[name]["value"], entries[name]["value"])
            self._stored |= {name: entry for name, entry in entries.items() if name.startswith(JOB_ENTRY)}
            self._seen = self._entries()

    def _newer(self, entries: Entries) -> list[str]:
        saved = _but_jobs(entries).items()
        mine = {name: entry["value"] for name, entry in self._seen.items()}
        return [name for name, entry in saved if name != "about" and entry["value"] != mine.get(name)]

    def take_losses(self) -> list[str]:
        """The names of the fields that could not be read, since this was last asked."""
        lost, self._decoder.lost = self._decoder.lost, []
        return lost

    def leave_unsaved(self) -> None:
        """Save nothing until something changes."""
        self._seen = self._entries()

    def detach(self) -> None:
        """Go on as a new project, which the next `save` writes whole."""
        self.id, self._folder, self._seen = secrets.token_hex(6), None, {}

    @property
    def changed(self) -> bool:
        """Whether there is something to save."""
        return self._entries() != self._seen

    def save(self, home: Path) -> None:
        """Write what has changed into the browser's folder, and leave the rest as it is there.

        Raises:
            Overtaken: Another tab's work would be lost.
            OSError: The disk takes no more. The next call tries again.
        """
        mine, folder = self._entries(), ProjectFolder(home / self.id)
        if mine == self._seen:
            return
        changed = {name: entry for name, entry in mine.items() if entry != self._seen.get(name)}
        with folder.locked():
            theirs = self._saved_entries(folder)
            try:
                for name in changed.keys() & theirs.keys():
                    changed[name] = merged(self._seen.get(name), changed[name], theirs[name])
            except Conflict:
                raise Overtaken("changed") from None
            entries = (mine | theirs | changed) if theirs else mine
            running = {key: job for key, job in self._encoder.jobs.items() if job.running}
            entries = self._with_jobs(entries)
            if entries != theirs:
                folder.write(entries, self._encoder.parts)
        self._folder, self._seen = folder, mine
        unread = {name: entry for name, entry in _but_jobs(self._stored).items() if name not in self._values()}
        self._stored = self._with_jobs(unread)
        for job in running.values():
            running_jobs.follow(folder, job)
        self._encoder.forget_all_but(entries | mine | self._stored)

    def _values(self) -> dict[str, object]:
        return {"about": self.about, "work": self.work, **self._pages}

    def _entries(self) -> Entries:
        return _but_jobs(self._stored) | {name: self._encoder.entry(value) for name, value in self._values().items()}

    def _saved_entries(self, folder: ProjectFolder) -> Entries:
        try:
            entries, _ = folder.read()
        except Damaged:
            raise Overtaken("changed") from None
        if self.on_disk and not entries:
            raise Overtaken("deleted")
        return entries

    def _with_jobs(self, entries: Entries) -> Entries:
        """The entries, with one for each job that they refer to and for no other."""
        kept = _but_jobs(entries)
        for key in {key for entry in kept.values() for key in entry["jobs"]}:
            name = JOB_ENTRY + key
            if name not in entries and key in self._encoder.jobs:
                kept[name] = self._encoder.entry(self._encoder.jobs[key].outcome())
            elif entry := entries.get(name) or self._stored.get(name):
                kept[name] = entry
        return kept


def _but_jobs(entries: Entries) -> Entries:
    return {name: entry for name, entry in entries.items() if not name.startswith(JOB_ENTRY)}
