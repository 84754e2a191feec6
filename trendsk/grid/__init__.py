"""Station networks and grids: one labelled shell around the code for a single series."""
