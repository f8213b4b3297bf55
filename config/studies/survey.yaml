# Ground temperatures over a buried main. Figures from Karnitz and others, ORNL/TM-8927 (1984), appendix A.
name: Oak Ridge
units: us
readings: survey.csv
probe_depth: 7 in
ground: 81 degF # Undisturbed, at the probe's depth.
soil_conductivity: 0.75 Btu/h/ft/degF
steam: 406 degF
outer_diameter: 8.625 in
wall_thickness: 0.322 in
wall_conductivity: 26 Btu/h/ft/degF
insulation: 2.5 in
