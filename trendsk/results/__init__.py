"""What users get back: bands, ensembles, summaries, diagnostics and plots."""
