"""The three ways in which a file gives links: as pairs of sites, as drawn lines, and as an earlier design."""
