"""A small linear program kept as a dense tableau, for a search that solves many thousands of them."""
