"""Uploaded files, kept so that they can be read again with other choices."""

import io
import re
from dataclasses import dataclass, field

_DESIGN_MEMBER = re.compile(rb'"rdcmccc"\s*:')


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes = field(repr=False)

    def open(self) -> io.BytesIO:
        """A source for the readers."""
        source = io.BytesIO(self.data)
        source.name = self.name
        return source

    def is_design(self) -> bool:
        """Whether it is meant to be a design file. A damaged one must be refused as that, not read for its sites."""
        head = self.data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # in UTF-8 or UTF-16
        return head.startswith(b"{") and _DESIGN_MEMBER.search(self.data.replace(b"\0", b"")) is not None
