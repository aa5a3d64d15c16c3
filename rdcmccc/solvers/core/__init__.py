"""What every method works on: the numbered instance, the run and its progress."""
