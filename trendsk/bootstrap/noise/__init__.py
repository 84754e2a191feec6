"""The calibrated default: a model of the noise, with its own uncertainty."""
