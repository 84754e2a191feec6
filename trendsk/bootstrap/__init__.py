"""Schemes that turn residuals into batches of errors. They know nothing of estimators."""
