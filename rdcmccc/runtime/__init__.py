"""Child processes, compiled code and the log. Nothing here knows of fibre."""
