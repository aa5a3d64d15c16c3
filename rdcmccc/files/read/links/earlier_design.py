"""The links of an earlier design, so that a build can go in phases."""

from rdcmccc.files.design_file import design_from
from rdcmccc.files.read.links.reading import Reading
from rdcmccc.model import built, parallel
from rdcmccc.model.wording import count_text


def read(reading: Reading, snap_km: float) -> None:
    """Take the design's links and the fibre that it found in the ground, used or not, with lengths and paths."""
    design = design_from(reading.table.design, reading.table.name)
    links = built.corridors_of(design)
    if unused := len(links) - len(set(map(id, parallel.wholes(design).values()))):
        reading.notes.append(f"Kept {count_text(unused, 'existing link')} that the earlier design did not use.")
    found = built.between_sites(links, design, reading.known, snap_km, reading.notes)
    reading.corridors += [link for link in found if not reading.fault(link.start, link.end)]
    if outside := len(found) - len(reading.corridors):
        reading.notes.append(f"Left out {count_text(outside, 'link')} with an end outside the study area.")
