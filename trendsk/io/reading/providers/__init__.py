"""Text formats that a provider defines. Each `read` gives None without its signature."""
