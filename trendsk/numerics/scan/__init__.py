"""The scan over periods: all their slopes, and the few periods that describe a record."""
