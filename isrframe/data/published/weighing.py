"""A published systematic error as a part of the covariance.

Experiments often print an error of scale in nb, as a fraction of each measured value. It then holds that value's noise,
and a fit with it comes out too low (D'Agostini's bias). So such an error becomes a fraction again, which acts on the
fitted curve. The error of a background is no fraction, and would gain the noise in that way. So an error stays as it
is if it is clearly smoother from point to point than that fraction. For precise values both give the same result.
"""

from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array, Mask, ratio
from isrframe.data.record import Record
from isrframe.data.systematics import Systematic

_SIGNIFICANT = 3.0  # errors; of a smaller value, an error in nb is no reliable fraction
_SMOOTHER = 0.5  # an error is no scale if it varies this much less than its fraction of the values


def weighing(record: Record, source: Systematic) -> Record:
    """Return the record with this source in its covariance."""
    values = record["visible"]
    if source.weighs or source.groups is None:
        return record.with_systematics(replace(source, fraction=0 * values, amount=source.size(values)).weighing())
    is_fraction = _where_in_proportion(record, source.amount)
    fraction = source.fraction + np.where(is_fraction, ratio(source.amount, values, 0.0), 0.0)
    rest = Systematic.offset(source.name, np.where(is_fraction, 0.0, source.amount), correlated=True)
    record = record.with_scales([*record.scales, (source.name, fraction)])
    return record if rest.is_zero else record.with_systematics(rest.weighing())


def _where_in_proportion(record: Record, amount: Array) -> Mask:
    values = record["visible"]
    significant = (values > _SIGNIFICANT * record["statistical_error"]) & (values > np.abs(amount)) & (amount != 0)
    order = np.flatnonzero(significant)[record["energy"][significant].argsort()]
    as_amount, as_fraction = np.abs(amount[order]), np.abs(amount[order]) / values[order]
    return significant & (_roughness(as_amount) >= _SMOOTHER * _roughness(as_fraction))


def _roughness(sizes: Array) -> float:
    return float(np.abs(np.diff(np.log(sizes))).sum())
