# The worked example of Liu and others (ICEBO 2003): a blend of 0.1, at 40 % load. The temperatures and pressures are made up.
name: A steady load
units: us
pump_power: 200 hp
district_supply: 42 degF
building_supply: 43.4 degF
district_return: 56 degF
district_pressure: 30 psi
loop_loss: 25 psi
least_pressure: 60 %
load: 40 %
