"""Lay the lines one after another, each only where it does not run beside ground that is taken already."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdcmccc.files.read.lines.chains import TOUCH_M, Chains
from rdcmccc.files.read.lines.contacts import Contact, find_strands
from rdcmccc.model.rights_of_way import LineDistances

Span = tuple[float, float]


@dataclass(slots=True)
class _Merger:
    """From the mark `first` to `last`, a strand is one with the laid `piece` of its contact's host."""

    first: float
    last: float
    contact: Contact
    piece: Span

    def on_host(self, mark: float) -> float:
        return min(max(self.contact.on_host(mark), self.piece[0]), self.piece[1])


class Ground:
    """The parts of the lines that stand for the rights of way.

    Attributes:
        pieces: For each strand, the spans of marks that were laid.
        transfers: Where a line passes from one piece to another: the mark on that line, and those on the two pieces.
    """

    def __init__(self, chains: Chains, distances: LineDistances) -> None:
        self._chains, self._corners = chains, chains.marks[chains.own]
        self._near_m, self._run_m = max(distances.merge_m, TOUCH_M), distances.run_m
        self.pieces: list[list[Span]] = []
        self.transfers: list[tuple[float, float, float]] = []
        self._mergers: list[list[_Merger]] = []
        strands = find_strands(chains, self._near_m)
        self._firsts = [first for first, _ in strands.spans]
        for strand, span in enumerate(strands.spans):
            self._lay(span, list(self._chosen(span, self._possible(span, strands.contacts.get(strand, [])))))
            if strand and strands.spans[strand - 1][1] == span[0]:  # one chain goes on
                self.transfers.append((span[0], self._locate(strand - 1, span[0]), self._locate(strand, span[0])))

    @property
    def merged_m(self) -> float:
        """The length that runs beside another line. A line is not counted for lying on its own fibre."""
        fibre = self._chains.existing_until
        mergers = [merger for strand in self._mergers for merger in strand]
        on_fibre = sum(m.last - m.first for m in mergers if m.piece[0] < fibre <= m.first)
        laid_fibre = sum(last - first for strand in self.pieces for first, last in strand if first < fibre)
        return sum(m.last - m.first for m in mergers if m.first >= fibre) - min(on_fibre, laid_fibre)

    def locate(self, mark: float) -> float:
        """The laid mark that stands for this one."""
        return self._locate(max(0, bisect_right(self._firsts, mark + 1e-4) - 1), mark)

    def _locate(self, strand: int, mark: float) -> float:
        mergers = self._mergers[strand]
        at = bisect_left(mergers, mark - 1e-4, key=lambda merger: merger.last)
        return mergers[at].on_host(mark) if at < len(mergers) and mergers[at].first <= mark + 1e-4 else mark

    def _possible(self, span: Span, contacts: list[Contact]) -> list[_Merger]:
        """The runs beside laid pieces, but for crossings: short runs from which both lines go on at either end."""
        mergers = []
        for contact in contacts:
            low, high = sorted(contact.host_marks[[0, -1]].tolist())
            for piece in self.pieces[contact.host]:
                if piece[0] < high and low < piece[1]:
                    first, last = sorted(map(contact.on_guest, (max(low, piece[0]), min(high, piece[1]))))
                    room = min(low - piece[0], piece[1] - high, first - span[0], span[1] - last)
                    if last - first >= self._run_m or room <= TOUCH_M:
                        mergers.append(_Merger(first, last, contact, piece))
        return sorted(mergers, key=lambda merger: (merger.first, -merger.last))

    def _chosen(self, span: Span, mergers: list[_Merger]) -> Iterator[_Merger]:
        """The fewest mergers that cover each run that is long enough to count, or is the whole strand."""
        runs: list[list[_Merger]] = []
        for merger in mergers:
            if not runs or merger.first > runs[-1][-1].last + 2 * self._near_m:
                runs.append([merger])
            elif merger.last > (run := runs[-1])[-1].last + TOUCH_M:
                if len(run) > 1 and merger.first <= run[-2].last + TOUCH_M:
                    run.pop()
                run.append(merger)
        whole = span[1] - span[0]
        for run in runs:
            if run[-1].last - run[0].first >= min(self._run_m, max(whole - self._near_m, 0.8 * whole)):
                yield from run

    def _lay(self, span: Span, mergers: list[_Merger]) -> None:
        pieces = []
        for before, after in pairwise([None, *mergers, None]):
            first, last = before.last if before else span[0], after.first if after else span[1]
            if before and after and (last - first <= TOUCH_M or self._wobbles(before, after)):
                before.last = after.first = mark = self._handover(before, after)
                self.transfers.append((mark, before.on_host(mark), after.on_host(mark)))
            elif after and last - first <= TOUCH_M:
                after.first = first
            elif before and last - first <= TOUCH_M:
                before.last = last
            else:
                if before:
                    before.last = first = self._parting(first, before.first)
                    self.transfers.append((first, before.on_host(first), first))
                if after:
                    after.first = last = self._parting(last, after.last)
                    self.transfers.append((last, last, after.on_host(last)))
                pieces.append((first, last))
        self.pieces.append(pieces)
        self._mergers.append(mergers)

    def _wobbles(self, before: _Merger, after: _Merger) -> bool:
        """Whether the line leaves a piece too briefly to be a way of its own."""
        host_gap = abs(after.on_host(after.first) - before.on_host(before.last))
        return before.piece == after.piece and after.first - before.last <= self._run_m and host_gap <= 2 * self._run_m

    def _handover(self, before: _Merger, after: _Merger) -> float:
        """Of the two ends of the run beside both pieces, the one at which they are nearer to each other."""
        marks = max(after.first, before.first), before.last
        feet = self._chains.positions_at(np.array([host.on_host(mark) for mark in marks for host in (before, after)]))
        return marks[int(np.linalg.norm(feet[::2] - feet[1::2], axis=1).argmin())]

    def _parting(self, mark: float, other_end: float) -> float:
        """Where a run ends at `mark`, the corner just inside it at which the line turned away, if there is one."""
        at = int(np.searchsorted(self._corners, mark)) - (other_end < mark)
        corner = float(self._corners[min(max(at, 0), len(self._corners) - 1)])
        return corner if abs(corner - mark) <= min(self._run_m, abs(other_end - mark)) / 2 else mark
