"""What outlives a rerun: the workspace, its drafts and its background jobs."""
