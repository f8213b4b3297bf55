scenarios:
  - {id: A, segments: {P1: {insulation: 100 mm}}}
