"""From what the user gives to one validated, immutable record."""
