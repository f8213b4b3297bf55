# The steam network of Oak Ridge National Laboratory in 1983, as it was, with 5.2 klb/h of leaks among its loads.
# Figures from Karnitz and others, ORNL/TM-8927 (1984), appendix B. See README.md beside this file.
name: Oak Ridge, existing
timezone: America/New_York
units: us

headers:
  - {id: HIGH, pressure: 250 psig, temperature: saturated}
  - {id: LOW, pressure: 125 psig, temperature: saturated}

segments: pipes_existing.csv
streams: streams_existing.csv

regulators:
  - {id: PRV501, from: PRV501S, to: PRV501D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV502, from: PRV502S, to: PRV502D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV507, from: PRV507S, to: PRV507D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV536, from: PRV536S, to: PRV536D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV526, from: PRV526S, to: PRV526D, setpoint: 125 psig, min_drop: 10 psi}
  - {id: PRV125, from: PRV125S, to: PRV125D, setpoint: 125 psig, min_drop: 10 psi}

ambient: {air: 5 degF, ground: 50 degF}
