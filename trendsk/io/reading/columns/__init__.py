"""From a table to one series: which columns are time and value, and what they hold."""
