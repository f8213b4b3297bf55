# A coal plant's boiler as a balance: water in, steam out, and no pipe drawing.
# The readings are public, from Eslick and others (Applied Energy, 2022), and are not part of this project:
# save eslick_et_al_applied_energy_2022/model/data/data_small.csv of the IDAES/publications repository
# beside this file as power_plant.csv. The large negative heat imbalance is the boiler's duty.
name: Power plant boiler
timezone: Etc/GMT+7 # The historian keeps Mountain standard time all year.
atmospheric_pressure: 11.5 psia
units: us

headers:
  - {id: BOILER, pressure: 1750 psig, temperature: 1000 degF}

streams:
  - id: FEED_WATER
    header: BOILER
    role: supply
    primary: true
    phase: water
    flow: {tag: 1FWS-FWFLW-A, unit: klb/h}
    pressure: {tag: FW611, unit: psig}
    temperature: {tag: FW606, unit: degF}
  - id: SPRAY
    header: BOILER
    role: supply
    phase: water
    flow: {tag: FW463, unit: klb/h}
    pressure: {tag: FW468, unit: psig}
    temperature: {tag: FW464, unit: degF}
  - id: MAIN_STEAM
    header: BOILER
    role: consumer
    flow: {tag: 1FWS-STMFLW-A, unit: klb/h}
    pressure: {tag: S833, unit: psig}
    temperature: {tag: S831, unit: degF}

source: {kind: files, path: power_plant.csv}
