"""From a file of each format to a table, or straight to a series."""
