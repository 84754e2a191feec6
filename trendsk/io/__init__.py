"""Files: reading a record from one, and saving and loading results."""
