"""A plant's site file: pipes that are sized for the peak load, a meter on every stream, and no settings."""

import math

from iapws import IAPWS97

from tests.support.healthy.operation import DESIGN_VELOCITY, USERS_ON_A_LATERAL, Upset, peak, true_flows
from tests.support.plants import document, pipe, stream, tag

ATMOSPHERE = 1.01325
"""bar."""


def meter_range(flow):
    return round(2 * peak(flow), 1)


def site_document(plant):
    flows = true_flows(plant, Upset())
    headers = []
    streams = []
    pipes = []
    for above, header in zip([None, *plant.headers], plant.headers, strict=False):
        temperature = f"{header.celsius} degC" if header.celsius else "saturated"
        headers.append({"id": header.id, "pressure": f"{header.barg} barg", "temperature": temperature})
        streams += [_source(name, header, above, flows[name]) for name in header.sources]
        streams += [_metered(name, "consumer", header, name, flows[name]) for name in header.users]
        pipes += _pipes(header, flows)
        if above:
            pipes += [_pipe(above, f"to-{name}", f"{above.id}0", f"{name}-in", flows[name]) for name in header.sources]
    return document(streams, headers=headers, segments=pipes)


def _source(name, header, above, flow):
    if above is None:
        return _metered(name, "supply", header, name, flow)
    outlet = {"to_header": header.id, "to_node": name, "to_pressure": tag(f"{name}.P2", "barg")}
    outlet["to_temperature"] = tag(f"{name}.T2", "degC")
    return _metered(name, "transfer", above, f"{name}-in", flow) | outlet


def _metered(name, role, header, node, flow):
    instruments = {"pressure": tag(f"{name}.P", "barg")}
    if header.celsius:
        instruments["temperature"] = tag(f"{name}.T", "degC")
    return stream(name, role, tag(f"{name}.F", max=float(meter_range(flow))), header.id, node=node, **instruments)


def _pipes(header, flows):
    """The sources lead to the head of a main. Each of its junctions has a lateral, with a spur to each user on it."""
    names = list(header.users)
    pipes = [_pipe(header, f"from-{name}", name, f"{header.id}0", flows[name]) for name in header.sources]
    firsts = range(0, len(names), USERS_ON_A_LATERAL)
    for n, first in enumerate(firsts):
        served = names[first : first + USERS_ON_A_LATERAL]
        junction = f"{header.id}{n + 1}"
        end = f"{junction}-end"
        onward = sum(flows[name] for name in names[first:])
        pipes.append(_pipe(header, f"{header.id}-main{n}", f"{header.id}{n}", junction, onward))
        pipes.append(_pipe(header, f"{header.id}-lateral{n}", junction, end, sum(flows[name] for name in served)))
        pipes += [_pipe(header, f"to-{name}", end, name, flows[name]) for name in served]
    if header.has_ring:
        last_two = sum(flows[name] for name in names[firsts[-2] :])
        tie = _pipe(header, f"{header.id}-ring", f"{header.id}1", f"{header.id}{len(firsts)}", last_two)
        pipes.append(tie | {"length": f"{100 * len(firsts)} m"})
    return pipes


def _pipe(header, name, start, end, flow):
    megapascals = (header.barg + ATMOSPHERE) / 10
    steam = IAPWS97(P=megapascals, T=header.celsius + 273.15) if header.celsius else IAPWS97(P=megapascals, x=1)
    bore = math.sqrt(4 * peak(flow) / 3.6 * steam.v / (math.pi * DESIGN_VELOCITY))
    return pipe(name, start, end, bore=f"{1000 * bore:.0f} mm", header=header.id)
