"""From lines or cells to a table: where the data are, and what the columns are called."""
