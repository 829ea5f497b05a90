"""Further interpolation schemes."""

import isrframe as isr
from isrframe_splines.bspline import BSpline
from isrframe_splines.local_cubic import LocalCubic

__all__ = ["BSpline", "LocalCubic"]


@isr.hookimpl
def isrframe_interpolators() -> dict[str, type[isr.Interpolator]]:
    return {"bspline": BSpline, "local-cubic": LocalCubic}
