"""Fibre from earlier designs and from tables of pairs, laid on rights of way that have been read."""

from collections.abc import Sequence
from dataclasses import replace

from rdcmccc.files.design_file import design_from
from rdcmccc.files.parsing.table import Table
from rdcmccc.files.read.link_file import LinkFile
from rdcmccc.model import built, geometry
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.rights_of_way import RightsOfWay, km_and_miles
from rdcmccc.model.sites import Sites
from rdcmccc.model.wording import count_text


def with_earlier_fibre(
    along: RightsOfWay, sites: Sites, designs: Sequence[Table], listed: Sequence[LinkFile]
) -> RightsOfWay:
    """Rights of way hold only fibre whose course is known, so any other link is left out with a note."""
    options, notes = LinkOptions(along=along), [note for file in listed for note in file.notes]
    for table in designs:
        options, own = built.with_design(options, sites, design_from(table.design, table.name))
        notes += own
    rows = [*options.existing, *(row for file in listed for row in file.corridors)]
    options, own = built.with_rows(replace(options, existing=()), sites, rows, keep_unlaid=False)
    assert options.along is not None
    km = geometry.paths_km([way.path for way in options.along.existing], sites.planar).sum()
    notes += [*own, f"{km_and_miles(km)} of the rights of way carry fibre already."]
    if options.existing:
        notes.append(
            f"Left out {count_text(len(options.existing), 'existing link')} that no way along the lines fits, or that "
            "is no fibre. Give such links among the link options' existing ones."
        )
    earlier = (note for note in along.notes if not note.endswith("carry fibre already."))
    return replace(options.along, notes=(*earlier, *notes))
