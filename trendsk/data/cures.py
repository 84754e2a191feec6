"""The advice that ends a warning, where `analyze` has advice of its own to put in its place.

Both sides use these names, so either can be reworded without the other.
"""

CENSORED = (
    "Keep each limit as the value, and mark those rows in fit(..., censored=) of LinearTrend or "
    "MannKendallTest."
)
MARKED_LIMITS = f"read_series marks them if return_censored=True. {CENSORED}"
OUTLIERS = (
    "Correct an error, or make it NaN. If extremes like this are real, LinearTrend(method='sen') "
    "and MannKendallTest resist them."
)
JUMP = (
    "StepTrend() finds steps, and gives the trend without them. If the instrument, site or method "
    "changed then, use"
)
RANDOM_WALK = (
    "Analyse the differences, or state what counts as noise with "
    "NoiseModelBootstrap(max_timescale=...)."
)
MORE_BREAKS = "Raise max_breaks or, if the trend is a smooth curve, use KernelTrend."
BREAK_AT_EDGE = "Try a smaller trim."
CLOSE_BREAKS = "The pair may stand for a jump (use StepTrend) or a smooth bend (use KernelTrend)."
MORE_STEPS = "Give n_steps."
THIN_SEASONS = "To keep them, lower min_share."
PARTIAL_SUMS = "Pass min_share=1 to make them gaps, or take means."
SPARSE_ENDS = "Try that period alone."
