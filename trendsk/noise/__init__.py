"""The one model of a record's noise, with its own uncertainty. docs/noise.md has the equations."""
