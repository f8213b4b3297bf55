"""Builds one metric from arrays."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from prometheus_client.core import GaugeMetricFamily, Metric

from monitor.arrays import Floats
from monitor.fields import Number, Shown, shown_fields

Labels = Sequence[Mapping[str, str]]


def gauge(name: str, meaning: str, labels: Labels, values: Iterable[float] | Floats) -> Metric:
    """An unknown value has no series."""
    family = GaugeMetricFamily(f"steam_{name}", meaning, labels=list(labels[0]) if labels else [])
    for label, value in zip(labels, np.ravel(np.asarray(values, dtype=float)).tolist(), strict=True):
        if math.isfinite(value):
            family.add_metric(list(label.values()), value)
    return family


def declared_gauges(
    result: Any, prefix: str, labels: Labels, rows: slice = slice(None), remark: str = ""
) -> Iterator[Metric]:
    """A gauge for each number that a result of one hour declares for the metrics."""
    for field in shown_fields(result.__class__, Shown.METRICS):
        if isinstance(field.type, Number):
            unit = field.type.in_metrics
            values = (getattr(result, field.attribute)[rows] - unit.offset) / unit.scale
            shown = np.abs(values) if field.unsigned_metric else values
            yield gauge(f"{prefix}{field.metric}", f"{field.meaning}{remark}", labels, shown)
