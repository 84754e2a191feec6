"""What any fit can be asked: predictions, bands, extrema, and the parts of its report."""
