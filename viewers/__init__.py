"""Plain arrays to pictures."""
