"""From the bytes of each kind of file to a table, or straight to a series."""
