"""The trend estimators."""
