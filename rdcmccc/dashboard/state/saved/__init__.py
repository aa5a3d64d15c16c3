"""Work that outlives the tab and the server. docs/saved-work.md describes what is on the disk."""
