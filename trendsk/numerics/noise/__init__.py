"""Stationary noise at uneven times: its processes, its spectra and its changing scale."""
