"""Taking input: from a table or a labelled array to cells over time."""
