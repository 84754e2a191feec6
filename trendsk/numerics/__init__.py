"""Arrays in, arrays out: no labels, no estimators, no random state."""
