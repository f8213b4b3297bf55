# Steam inside a building: ten risers off one main, after Salimian Rizi and others, "Energy Analysis of Steam
# Distribution System Using a Physics-Based Model" (Illinois Institute of Technology).
# A fitted example, not a validation. The distances, the inlet's state and the velocities are the paper's. It gives no
# bores: the 15.8 mm risers, the 52.5 mm main and the fittings were chosen to give its flows and its drop to the last
# riser, and the risers' length is assumed. For its second case, write 30 m/s.
name: Ten risers
timezone: America/Chicago

headers:
  - {id: MAIN, pressure: 48.25 kPag, temperature: 115 degC}

segments: pipes.csv

streams:
  - {id: REGULATOR, header: MAIN, node: INLET, role: supply, primary: true, pressure: 48.25 kPag}
  - {id: R1, header: MAIN, node: R1, role: consumer, flow: &demand {velocity: 10 m/s}}
  - {id: R2, header: MAIN, node: R2, role: consumer, flow: *demand}
  - {id: R3, header: MAIN, node: R3, role: consumer, flow: *demand}
  - {id: R4, header: MAIN, node: R4, role: consumer, flow: *demand}
  - {id: R5, header: MAIN, node: R5, role: consumer, flow: *demand}
  - {id: R6, header: MAIN, node: R6, role: consumer, flow: *demand}
  - {id: R7, header: MAIN, node: R7, role: consumer, flow: *demand}
  - {id: R8, header: MAIN, node: R8, role: consumer, flow: *demand}
  - {id: R9, header: MAIN, node: R9, role: consumer, flow: *demand}
  - {id: R10, header: MAIN, node: R10, role: consumer, flow: *demand}
