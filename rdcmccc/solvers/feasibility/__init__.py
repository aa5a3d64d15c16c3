"""Each PMU's disjoint routes over given links, found exactly, and the verdicts that follow."""
