import fluids
import numpy as np
import pytest

from monitor.physics import friction


def test_colebrook_agrees_with_fluids():
    reynolds, roughness = np.meshgrid(np.geomspace(4000, 1e9, 25), [0, 1e-6, 1e-4, 1e-2, 0.1])
    expected = np.vectorize(fluids.friction.Clamond)(reynolds, roughness)
    np.testing.assert_allclose(friction.colebrook(reynolds, roughness)[0], expected, rtol=1e-12)


@pytest.mark.parametrize("flow", [1e-4, 3.0])
def test_pressure_drop_agrees_with_fluids_in_laminar_and_turbulent_flow(flow):
    drop, _ = friction.pressure_drop(np.array(-flow), 0.2, 1.6e-5, 100.0, 0.2, 4.5e-5)
    assert -drop == pytest.approx(fluids.one_phase_dP(flow, 5.0, 1.6e-5, 0.2, 4.5e-5, 100.0), rel=1e-9)


def test_drop_rises_without_a_step_and_its_slope_is_its_derivative():
    flow = np.geomspace(1e-4, 10, 4000)
    drop, slope = friction.pressure_drop(flow, 0.2, 1.6e-5, 100.0, 0.2, 4.5e-5)
    nudged, _ = friction.pressure_drop(flow * (1 + 1e-7), 0.2, 1.6e-5, 100.0, 0.2, 4.5e-5)
    assert 1 < (drop[1:] / drop[:-1]).min() < (drop[1:] / drop[:-1]).max() < 1.01
    np.testing.assert_allclose(slope, (nudged - drop) / (flow * 1e-7), rtol=1e-5)
