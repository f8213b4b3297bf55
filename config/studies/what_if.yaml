# Made-up projects for ../oak_ridge/site_weather.yaml.
scenarios:
  - id: A
    title: New insulation on the first main
    segments:
      PH250-D62X: {insulation: 3 in}
  - id: B
    title: A new laboratory
    add:
      segments: [{id: LAB-MAIN, header: LOW, from: D4, to: LAB, length: 400 ft, size: 3 in, insulation: 2 in}]
      streams: [{id: LAB, header: LOW, node: LAB, role: consumer, flow: {base: 0.5 klb/h, envelope: 40000 Btu/h/degF, below: 65 degF}}]
  - id: C
    title: A lower send-out pressure
    streams:
      PH250: {pressure: 200 psig}
combinations: [A+B, A+B+C]
