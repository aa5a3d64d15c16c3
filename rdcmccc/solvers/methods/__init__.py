"""One module for each name in `METHODS`, and the parts that only they share."""
