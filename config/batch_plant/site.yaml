# A made-up food plant that works in batches and is cold on Sundays, set up from its SCADA's quarter-hourly export.
# tests/support/true_plants writes that from known flows. The main leaks 90 kg/h.
name: Example food plant
timezone: Europe/Amsterdam
simulated: true
costs: {price: 45 EUR/t}
ambient: {air: 18 degC}

headers:
  - {id: MAIN, pressure: 8.5 barg, temperature: saturated, pipes: {heat_loss: 0.8 W/m/K}}

segments:
  - {id: P1, header: MAIN, from: BOILER, to: MANIFOLD, length: 40 m, size: DN125}
  - {id: P2, header: MAIN, from: MANIFOLD, to: KITCHEN, length: 70 m, size: DN80}
  - {id: P3, header: MAIN, from: MANIFOLD, to: DRYER, length: 95 m, size: DN80}
  - {id: P4, header: MAIN, from: MANIFOLD, to: HALL, length: 60 m, size: DN65}

streams:
  - id: BOILER  # Each value is the steam of its quarter hour.
    header: MAIN
    node: BOILER
    role: supply
    primary: true
    flow: {tag: FQ100, unit: kg, per_interval: true}
    pressure: &main {tag: PT101, unit: barg}

  - id: RETORT  # Its counter is zeroed for each batch.
    header: MAIN
    node: KITCHEN
    role: consumer
    flow: {tag: FQ210, unit: kg, totaliser: true, max: 3000}

  - id: CIP  # A small meter for keeping the tanks warm, and a large one for the washes.
    header: MAIN
    node: KITCHEN
    role: consumer
    flow: {split_range: [{tag: FT220_LO, unit: kg/h, max: 300}, {tag: FT220_HI, unit: kg/h, max: 2000}]}

  - id: DRYER  # It stops from 11 to 13 March, and its meter then rests just above zero.
    header: MAIN
    node: DRYER
    role: consumer
    flow: {tag: FT230, unit: kg/h, max: 2500, meter: orifice, design: {pressure: 10 barg, temperature: saturated}}
    pressure: *main

  - id: HOT_WATER  # No meter, but the position of its control valve.
    header: MAIN
    node: KITCHEN
    role: consumer
    flow: {position: {tag: ZT240, unit: "%"}, cv: 8, characteristic: linear, xt: 0.7}
    pressure: *main
    to_pressure: 4 barg

  - id: BLANCHER
    header: MAIN
    node: HALL
    role: consumer
    flow: &blancher {tag: FT310, unit: kg/h, max: 1000}

  - id: PEELER  # What enters the hall, less the blancher's.
    header: MAIN
    node: HALL
    role: consumer
    flow:
      sum: [{tag: FT300, unit: kg/h, max: 1500, meter: vortex, design: {pressure: 7 barg, temperature: saturated}}]
      minus: [*blancher]
    pressure: *main

source: {kind: files, path: export.csv, stamp: end}
