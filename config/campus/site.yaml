# A made-up campus, set up from its building automation's trend report and a list of hand readings.
# tests/support/true_plants writes both from known flows. The mains leak 1.2 klb/h.
name: Example campus
timezone: America/Chicago
units: us
simulated: true
costs: {price: 18 USD/klb}
ambient: {air: {tag: OAT, unit: degF}}

headers:
  - {id: MAINS, pressure: 125 psig, temperature: saturated, pipes: {heat_loss: 0.9 Btu/h/ft/degF}}
  - {id: QUAD, pressure: 15 psig, temperature: saturated}

segments:
  - {id: M1, header: MAINS, from: PLANT, to: VAULT1, length: 900 ft, size: 10 in}
  - {id: M2, header: MAINS, from: VAULT1, to: VAULT2, length: 1100 ft, size: 8 in}
  - {id: M3, header: MAINS, from: VAULT2, to: VAULT3, length: 800 ft, size: 5 in}
  - {id: B1, header: MAINS, from: VAULT1, to: HOSPITAL, length: 400 ft, size: 6 in}
  - {id: B2, header: MAINS, from: VAULT2, to: SCIENCE, length: 300 ft, size: 5 in}
  - {id: B3, header: MAINS, from: VAULT3, to: DORM, length: 400 ft, size: 3 in}
  - id: B4  # Laid for the new laboratory.
    header: MAINS
    from: VAULT2
    to: LAB
    length: 500 ft
    size: 3 in
    out_of_service: [{to: 2026-02-15}]
  - {id: Q1, header: QUAD, from: STATION, to: MUSEUM, length: 250 ft, size: 6 in}
  - {id: Q2, header: QUAD, from: MUSEUM, to: CHAPEL, length: 200 ft, size: 3 in}

streams:
  - id: PLANT
    header: MAINS
    node: PLANT
    role: supply
    primary: true
    flow: {tag: PLANT.STM.FLOW, unit: klb/h, max: 80}
    pressure: {tag: PLANT.STM.PRESS, unit: psig}

  - id: HOSPITAL  # A heat counter that subtracts the heat of the condensate.
    header: MAINS
    node: HOSPITAL
    role: consumer
    flow: {tag: HOSPITAL.STM.ENERGY, unit: MMBtu, totaliser: true, at: 170 degF, max: 30}

  - id: SCIENCE  # A heat meter with a fixed convention.
    header: MAINS
    node: SCIENCE
    role: consumer
    flow: {tag: SCIENCE.STM.RATE, unit: MMBtu/h, per_mass: 1000 Btu/lb, max: 20}

  - id: LIBRARY  # A condensate counter of six digits. It was not logged for three days of January.
    header: MAINS
    node: VAULT2
    role: consumer
    flow: {tag: LIBRARY.COND.TOTAL, unit: gal, totaliser: true, rollover: 1000000, measures: condensate, at: 180 degF}

  - id: GYM  # A steam meter has replaced the condensate meter behind its vented receiver.
    header: MAINS
    node: VAULT3
    role: consumer
    flow:
      - {to: 2026-01-31, tag: GYM.COND.FLOW, unit: gpm, measures: condensate, at: 200 degF, flash: true, max: 20}
      - {from: 2026-02-01, tag: GYM.STM.FLOW, unit: lb/h, max: 9000}

  - id: DORM  # Read by hand once a month.
    header: MAINS
    node: DORM
    role: consumer
    flow: {tag: DORM.STM.TOTAL, unit: klb, totaliser: true, read_every: 31 d}

  - id: LAB
    header: MAINS
    node: LAB
    role: consumer
    flow: {tag: LAB.STM.FLOW, unit: lb/h, max: 8000}
    out_of_service: [{to: 2026-02-15}]

  - id: PRV
    header: MAINS
    node: VAULT3
    role: transfer
    to_header: QUAD
    to_node: STATION
    flow: {tag: PRV.STM.FLOW, unit: lb/h, max: 5000}
    to_pressure: {tag: QUAD.HDR.PRESS, unit: psig}

  - id: MUSEUM
    header: QUAD
    node: MUSEUM
    role: consumer
    flow: {tag: MUSEUM.COND.TOTAL, unit: ft3, totaliser: true, measures: condensate, at: 160 degF}

  - {id: CHAPEL, header: QUAD, node: CHAPEL, role: consumer, flow: unmetered}

source: {kind: files, path: export*.csv}
