"""Builds one metric from arrays."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from prometheus_client.core import GaugeMetricFamily, Metric

from monitor.arrays import Floats

Labels = Sequence[Mapping[str, str]]


def gauge(name: str, meaning: str, labels: Labels, values: Iterable[float] | Floats) -> Metric:
    """An unknown value has no series."""
    family = GaugeMetricFamily(f"steam_{name}", meaning, labels=list(labels[0]) if labels else [])
    for label, value in zip(labels, np.ravel(np.asarray(values, dtype=float)).tolist(), strict=True):
        if math.isfinite(value):
            family.add_metric(list(label.values()), value)
    return family
