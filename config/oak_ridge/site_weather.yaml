# Oak Ridge in 1983 as it was, under the weather of any file that has the air temperature in a column dry_bulb_c.
# Figures from Karnitz and others, ORNL/TM-8927 (1984), appendix B. See README.md beside this file.
name: Oak Ridge
timezone: America/New_York
units: us

headers:
  - {id: HIGH, pressure: 250 psig, temperature: saturated}
  - {id: LOW, pressure: 125 psig, temperature: saturated}

segments: pipes_existing.csv
streams: streams_weather.csv

regulators:
  - {id: PRV501, from: PRV501S, to: PRV501D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV502, from: PRV502S, to: PRV502D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV507, from: PRV507S, to: PRV507D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV536, from: PRV536S, to: PRV536D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV526, from: PRV526S, to: PRV526D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV125, from: PRV125S, to: PRV125D, setpoint: 125 psig, min_drop: 10 psi}

ambient: {air: {tag: dry_bulb_c, unit: degC}, ground: 50 degF}
source: {kind: files, path: weather.csv, stamp: end}

costs: {price: 3.8 USD/MMBtu} # The report's fuel, burnt at 79 %.

dispatch:
  fuel_price: 3 USD/MMBtu
  capital: 120000 # What the controls cost at Hill Air Force Base. The Oak Ridge report has no such figure.
