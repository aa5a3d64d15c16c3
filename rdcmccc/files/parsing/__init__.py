"""From bytes to tables, numbers and positions, whatever they stand for."""
