"""The scan of periods: which are tried, and the rate over each."""
