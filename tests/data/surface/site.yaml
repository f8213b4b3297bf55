# A small site that makes the product show every name that it has. tests/support/surface.py writes its readings.
name: Surface
timezone: UTC
headers:
  - {id: HP, pressure: 35 barg, temperature: 340 degC, loss: 0.5 t/h, pipes: {insulation: 100 mm}}
  - {id: LP, pressure: 4 barg, temperature: 200 degC, pipes: {insulation: 50 mm}}
segments:
  - {id: H1, header: HP, from: BOILER, to: A, length: 400 m, inner_diameter: 250 mm}
  - {id: H2, header: HP, from: A, to: B, length: 300 m, inner_diameter: 500 mm}
  - {id: H3, header: HP, from: B, to: C, length: 200 m, inner_diameter: 500 mm}
  - {id: H4, header: HP, from: C, to: D, length: 100 m, inner_diameter: 500 mm}
  - {id: L1, header: LP, from: EXHAUST, to: E, length: 300 m, inner_diameter: 250 mm}
streams:
  - id: BOILER
    header: HP
    node: BOILER
    role: supply
    primary: true
    flow: {tag: F_BOILER, unit: t/h}
    pressure: {tag: P_BOILER, unit: barg}
    temperature: {tag: T_BOILER, unit: degC}
  - {id: CRUDE, header: HP, node: B, role: consumer, flow: {tag: F_CRUDE, unit: t/h}}
  - {id: COKER, header: HP, node: D, role: consumer, flow: {tag: F_COKER, unit: t/h}, temperature: {tag: T_COKER, unit: degC}}
  - {id: TURBINE, header: HP, node: A, role: transfer, to_header: LP, to_node: EXHAUST, flow: {tag: F_TURBINE, unit: t/h}}
  - id: TANKS
    header: LP
    node: E
    role: consumer
    flow: {tag: F_TANKS, unit: t/h}
    pressure: {tag: P_TANKS, unit: barg}
    temperature: {tag: T_TANKS, unit: degC}
ambient: {air: {tag: AIR, unit: degC}}
limits: {max_heat_loss: 1 MW, max_condensate: 1 t/h}
costs: {price: 11 EUR/GJ, co2: 66 kg/GJ}
dispatch: {supplies: [BOILER], min_pressure: 3 barg, fuel_price: 9 EUR/GJ}
source: {kind: files, path: readings.csv}
export: {folder: reports, at: "00:00"}
