"""One tab's view of its browser's projects: which it shows, and the rest by name. Nothing here knows of Streamlit."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from pathlib import Path

from rdcmccc.dashboard.state.adopting import draft_of_sample
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.saved import running_jobs
from rdcmccc.dashboard.state.saved.codec import Decoder, Encoder
from rdcmccc.dashboard.state.saved.project import About, Overtaken, Project
from rdcmccc.dashboard.state.saved.store import Damaged, ProjectFolder, project_folders
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.errors import InputError
from rdcmccc.model import wording
from rdcmccc.runtime import log
from rdcmccc.samples import SAMPLES

FIRST_SAMPLE = "phoenix"
LONGEST_NAME = 120

_MOST_HELD = 4  # of the projects that are saved, how many stay in memory for a quick return
_LOSSES = {
    "last_change": "the last change",
    "area": "the file of sites",
    "lines": "the grid's lines",
    "existing": "the existing fibre",
    "no_go": "the no-go areas",
    "further": "the other links",
    "added": "the other links",
    "built": "the designs marked as built",
    "approved": "the approval",
    "choices": "the required and forbidden links",
    "hazards": "the hazards",
    "years": "the saved years",
    "design": "the design",
    "ticks": "the chart of progress",
    "solve": "the last solve",
    "proving": "the last solve",
    **dict.fromkeys(("previous", "recent", "first", "second"), "an earlier design"),
    "kept": "a kept design",
    **dict.fromkeys(("task", "tasks"), "the results of an analysis"),
}


@dataclass(frozen=True)
class Listed:
    """A project in a list. `used_at` is None unless it is saved, and `fault` says why it cannot be opened."""

    id: str
    about: About
    used_at: float | None = None
    fault: str = ""

    @property
    def handle(self) -> str:
        """What opens it: the sample's name while it goes by the sample's title, else its id."""
        sample = self.about.sample or ""
        return sample if sample in SAMPLES and SAMPLES[sample].title == self.about.name else self.id


class Projects:
    """The tab starts on the project or sample that is `wanted`, else on the last one used, else on the first sample.

    Args:
        home: The browser's folder, or None to save nothing.
        wanted: A project's id or a sample's name. One that this browser does not have is ignored.
    """

    current: Project

    def __init__(self, home: Path | None, wanted: str = "") -> None:
        self.home = home
        self.notices: list[str] = []  # for the user, until dismissed
        self.trouble: str | None = None  # why the last change is not saved
        self._held: dict[str, Project] = {}
        self._last_copy: tuple[str, Project, str] | None = None  # its original's id, itself, and the name that it got
        self._turn_to_any(wanted)

    def listed(self) -> list[Listed]:
        """The saved projects, the last used first, then those that only this tab holds."""
        try:
            saved = [] if self.home is None else list(filter(None, map(_listed, project_folders(self.home))))
        except OSError as error:
            saved = []
            self._tell(f"Your projects cannot be listed just now: {_cause(error)} ({self.home}). Nothing is removed.")
        ids = {item.id for item in saved}
        return [
            *saved,
            *(Listed(key, held.about) for key, held in self._held.items() if key not in ids and self._own(held)),
        ]

    def _own(self, project: Project) -> bool:
        """Whether this tab alone has it, or still shows it. Other saved ones may have been deleted elsewhere."""
        return not project.on_disk or project is self.current

    @property
    def handle(self) -> str:
        """What opens the current project again."""
        return Listed(self.current.id, self.current.about).handle

    def held(self) -> list[Workspace]:
        """The work on the projects that this tab has shown lately, the current one last."""
        return [project.work for project in self._held.values()]

    def open(self, handle: str) -> None:
        """Turn to a project by its id, or to a sample by its name. Raises InputError if it cannot be opened."""
        self.save()
        self._turn_to(self._find(handle))

    def start(self, draft: Draft) -> Workspace:
        """Turn to a new project, named by the draft's title."""
        self.save()
        draft.title = self._free_name(draft.title[:LONGEST_NAME])
        self._turn_to(Project(Workspace(draft)))
        return self.current.work

    def rename(self, key: str, name: str) -> None:
        """Give a project another name. Raises InputError if that is empty or taken."""
        project, name = self._find(key), " ".join(name.split())[:LONGEST_NAME]
        if not name:
            raise InputError("A project needs a name.")
        if name != self._free_name(name, but=key):
            raise InputError(f"There is already a project called {name}.")
        project.work.draft.title = name
        self._save(project)

    def duplicate(self, key: str) -> None:
        """Turn to a copy of a project, with its files, designs and comparisons. A double click makes one copy."""
        self.save()
        work = self.current.work
        if self._last_copy == (key, self.current, work.draft.title) and not work.undo_text:
            work.news.append(f"{work.draft.title} is that copy. Rename or change it before you make another.")
            return
        copy = self._find(key).copy()
        copy.work.solve = copy.work.proving = None
        copy.work.draft.title = self._free_name(copy.work.draft.title, taken=True)
        self._turn_to(copy)
        self._last_copy = key, copy, copy.work.draft.title
        self.save()

    def delete(self, key: str) -> None:
        """End a project's jobs, and remove its files. Raises InputError if one of them stays."""
        if self.home is not None and key in {item.id for item in self.listed()}:
            folder = ProjectFolder(self.home / key)
            try:
                folder.delete()
            except OSError as error:
                raise InputError(f"Not all of {folder.path} could be deleted: {_cause(error)}.") from None
            for job in running_jobs.followed(folder).values():
                job.stop()
        if (project := self._held.pop(key, None)) is not None:
            project.work.stop_solve()
        if project is self.current:
            self._turn_to_any()

    def save(self) -> None:
        """Save the current project if it has changed, and any that a full disk kept from being saved."""
        self.current.work.history.note()
        waiting = list(self._held.values()) if self.trouble else [self.current]
        self.trouble = None
        for project in waiting:
            self._save(project)

    def catch_up(self) -> None:
        """Show what other tabs have saved in the current project. Call it before a page is drawn."""
        self.save()
        work = self.current.work
        self.current.catch_up()
        if changes := work.history.note():
            work.news.append(f"Another tab has changed {changes}.")
        work.collect_solve()

    def _tell(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def _save(self, project: Project) -> None:
        if self.home is None:
            return
        try:
            self._tell_losses(project)
            if not project.on_disk and project.changed:
                project.work.draft.title = self._free_name(project.work.draft.title, but=project.id)
            try:
                project.save(self.home)
            except Overtaken as overtaken:
                self._part_ways(project, overtaken.how)
                project.save(self.home)
        except Exception as error:  # whatever keeps work from being saved must not keep the user from working
            self._held.setdefault(project.id, project)
            cause = f"{_cause(error)} ({self.home.parent})." if isinstance(error, OSError) else _internal(error)
            self.trouble = (
                f"Your latest work is not saved: {cause} You can go on, and it is saved as soon as it can be; until "
                "then keep this tab open, and download the designs that you need."
            )

    def _part_ways(self, project: Project, how: str) -> None:
        draft, name = project.work.draft, project.work.draft.title
        self._held.pop(project.id, None)
        project.detach()
        draft.title = self._free_name(name, taken=how == "changed")
        self._held[project.id] = project
        self.notices.append(f"{name} was {how} in another tab, so this tab's work is now saved as {draft.title}.")

    def _tell_losses(self, project: Project) -> None:
        """If some of a project could not be read, set its files aside and tell the user."""
        if self.home is None or not (lost := project.take_losses()):
            return
        words = wording.list_text(list(dict.fromkeys(_LOSSES.get(name, "a setting") for name in lost)), 9)
        notice = f"Part of {project.about.name} was damaged and is set aside: {words}. The rest is open."
        with suppress(OSError):
            notice += f" The files as they were found are in {ProjectFolder(self.home / project.id).set_aside()}."
        self.notices.append(notice)

    def _find(self, handle: str) -> Project:
        item = next((item for item in self.listed() if handle in (item.id, item.handle)), None)
        if item is None:
            if handle not in SAMPLES:
                raise InputError("That project is no longer there.")
            return _fresh_sample(handle)
        held = self._held.get(item.id)
        if held is not None:
            held.catch_up()
            return held
        assert self.home is not None
        try:
            project = Project.open(ProjectFolder(self.home / item.id))
        except Exception as error:  # or every new tab of this browser would fail on it
            text = _fault_text(Listed(item.id, item.about, fault=_fault(error)))
            self._tell(text)
            raise InputError(text) from None
        self._tell_losses(project)
        return project

    def _turn_to_any(self, wanted: str = "") -> None:
        listed = self.listed()
        for item in listed:
            if item.fault:
                self._tell(_fault_text(item))
        for handle in (*filter(None, [wanted]), *(item.id for item in listed if not item.fault), FIRST_SAMPLE):
            with suppress(InputError):
                self._turn_to(self._find(handle))
                return
        self._turn_to(_fresh_sample(FIRST_SAMPLE))

    def _turn_to(self, project: Project) -> None:
        self.current = project
        self._held.pop(project.id, None)
        self._held = {key: other for key, other in self._held.items() if other.on_disk or other.changed}
        self._held[project.id] = project
        if self.home is not None:
            ProjectFolder(self.home / project.id).touch()
            for other in list(self._held.values())[:-_MOST_HELD]:
                if not other.changed:
                    del self._held[other.id]

    def _free_name(self, name: str, *, but: str = "", taken: bool = False) -> str:
        names = {item.about.name for item in self.listed() if item.id != but} | ({name} if taken else set())
        stem = re.sub(r" \(\d+\)$", "", name)
        return next(free for n in count(1) if (free := name if n == 1 else f"{stem} ({n})") not in names)


def _fresh_sample(name: str) -> Project:
    project = Project(Workspace(draft_of_sample(name)))
    project.leave_unsaved()
    return project


def _listed(folder: ProjectFolder) -> Listed | None:
    try:
        newest = folder.records()[0]
        about, fault = _about(folder, newest.name)
        return Listed(folder.path.name, about, newest.stat().st_mtime, fault)
    except (FileNotFoundError, IndexError):
        return None  # it was deleted just now
    except OSError as error:
        return Listed(folder.path.name, About(f"Project {folder.path.name}"), fault=_fault(error))


@lru_cache(256)
def _about(folder: ProjectFolder, _newest_record: str) -> tuple[About, str]:
    try:
        return Decoder(Encoder(), {}).value(About, folder.read()[0]["about"]["value"]), ""
    except Damaged as error:
        return About(f"Project {folder.path.name}"), str(error)


def _fault(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"its files cannot be read just now ({_cause(error)})"
    return str(error) if isinstance(error, Damaged) else _internal(error).rstrip(".")


def _fault_text(item: Listed) -> str:
    return f"{item.about.name} cannot be opened, since {item.fault}. It is left as it is, on the Projects page."


def _internal(error: Exception) -> str:
    return f"there was an internal error. {log.failure('Saved work failed.', error)}"


def _cause(error: OSError) -> str:
    cause = error.strerror or "another server is writing there"
    return cause[:1].lower() + cause[1:]
