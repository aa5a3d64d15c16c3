"""R = 0, where a best design is a tree: a `search` and a `bound` of its own. docs/trees.md explains both."""
