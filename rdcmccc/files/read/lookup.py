"""Find many sites by what a list or a table calls them."""

from collections import defaultdict
from functools import cached_property

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.text import plain, visible
from rdcmccc.model.sites import Site, Sites
from rdcmccc.model.wording import list_text


class Lookup:
    """Unlike `Sites.find` it raises nothing, and so wastes no time on suggestions."""

    def __init__(self, sites: Sites) -> None:
        self.sites = sites

    def matches(self, text: str) -> list[Site]:
        """The site with this id, or else those with this id or name in another spelling, or that once had this id."""
        if text in self.sites:
            return [self.sites[text]]
        found = self._by_spelling.get(plain(visible(text))) or self._by_spelling.get(_as_number(text), [])
        return found or ([former] if (former := self.sites.formerly(text)) else [])

    def by_id(self, text: str) -> Site | None:
        """The one site that has or had this id, in any spelling."""
        found = self.matches(text)
        if len(found) == 1 and (plain(found[0].id) == plain(text) or plain(found[0].name) != plain(visible(text))):
            return found[0]
        return None

    @cached_property
    def _by_spelling(self) -> dict[str, list[Site]]:
        index = defaultdict(list)
        for site in self.sites:
            for spelling in {plain(site.id), plain(site.name), plain(site.label), _as_number(site.id)} - {""}:
                index[spelling].append(site)
        return dict(index)


def sites_with(sites: Sites, column: str, value: str) -> Sites:
    """The sites with this value in a column. A value that none has is most likely a slip, so it is refused."""
    if not len(having := sites.where(column, value)):
        known = list_text(sorted(filter(None, set(sites.column(column)))), 12) or "nothing"
        raise InputError(f"No site has {value!r} in the column {column}, which holds {known}.")
    return having


def _as_number(text: str) -> str:
    """One spelling for all that a spreadsheet makes of an id: 007 may come back as 7, and 7 as 7.0."""
    whole = text.removesuffix(".0").removesuffix(",0")
    return f"NUMBER {whole.lstrip('0')}" if whole.isdigit() else ""
