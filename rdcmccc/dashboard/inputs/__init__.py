"""Groups of widgets, each bound to a part of the draft."""
