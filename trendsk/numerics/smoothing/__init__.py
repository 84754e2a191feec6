"""Local polynomial regression in O(n), for any bandwidth and spacing."""
