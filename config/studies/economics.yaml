# Renovate the steam network, or convert to hot water. Figures from Karnitz and others, ORNL/TM-8927 (1984).
name: Oak Ridge, steam or hot water
units: us
load: 275000 MMBtu # Heat used in a year.
fuel_price: 3 USD/MMBtu
other_costs: 540000 # The rest of the site's fuel, a year.
engineering: 20 %
contingency: 25 %
years: 20
discount_rate: 10 %
options:
  - {id: Renovated steam, direct_cost: 2869000, efficiency: 63 %, maintenance: 350000}
  - {id: Hot water, direct_cost: 4940000, efficiency: 90 %, maintenance: 75000}
