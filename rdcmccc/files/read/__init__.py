"""From tables, and from what is typed, to sites, links and areas."""
