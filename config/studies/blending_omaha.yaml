# The Omaha building of Liu and others (ICEBO 2003), with a straight load curve. Name a file of weather after this one.
name: Omaha
units: us
pump_power: 200 hp
district_supply: 42 degF
building_supply: 43.4 degF
district_return: 56 degF
district_pressure: 30 psi
loop_loss: 25 psi
weather:
  air: {tag: dry_bulb_c, unit: degC}
  curve: [{air: 30 degF, load: 5 %}, {air: 100 degF, load: 95 %}]
  above: 52 degF
