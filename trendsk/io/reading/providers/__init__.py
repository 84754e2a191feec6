"""Text formats that a provider defines. Each reader gives None unless it sees its signature."""
