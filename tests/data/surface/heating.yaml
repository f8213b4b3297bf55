# For the studies. Its loads are not metered, so that a fuel record can calibrate it.
name: Heating
timezone: UTC
headers:
  - {id: MAIN, pressure: 10 barg, temperature: saturated}
segments:
  - {id: P1, header: MAIN, from: PLANT, to: A, length: 800 m, inner_diameter: 150 mm, insulation: 50 mm}
streams:
  - {id: PLANT, header: MAIN, node: PLANT, role: supply, primary: true, pressure: 10 barg}
  - {id: HALL, header: MAIN, node: A, role: consumer, flow: {base: 1 t/h, envelope: 50 kW/K, below: 18 degC}}
  - {id: LEAK, header: MAIN, node: A, role: consumer, flow: {hole: 5 mm}}
ambient: {air: {tag: AIR, unit: degC}}
costs: {price: 11 EUR/GJ}
dispatch: {fuel_price: 9 EUR/GJ, capital: 10000}
source: {kind: files, path: readings.csv}
