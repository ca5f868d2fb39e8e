# Simulated: pillars R1 to R4 and crest marks C1 to C4. Since spring, C2 moved 7.2 mm and C3 8.6 mm south.
title: Dam, autumn
sigma: {direction: 1", distance: 1mm}
points:
  R1: {x: 1000, y: 1000, datum: true}
  R2: {x: 1010, y: 1320, datum: true}
  R3: {x: 790, y: 1290, datum: true}
  R4: {x: 770, y: 1030, datum: true}
observations:
  - station: R1
    shots:
      - {to: R2, direction: 0-34-22.6, distance: 320.1559}
      - {to: R3, direction: 38-16-21.5, distance: 358.0502}
      - {to: R4, direction: 84-55-53.3, distance: 231.9463}
      - {to: C1, direction: 324-35-15.6, distance: 101.2128}
      - {to: C2, direction: 331-42-51.7, distance: 156.9215}
      - {to: C3, direction: 339-16-32.5, distance: 206.5411}
      - {to: C4, direction: 347-43-23.7, distance: 253.2235}
  - station: R2
    shots:
      - {to: R1, direction: 0-34-23.2, distance: 320.1578}
      - {to: R3, direction: 280-07-43.1, distance: 222.0350}
      - {to: R4, direction: 322-45-07.3, distance: 376.4314}
      - {to: C1, direction: 14-35-15.1, distance: 245.5685}
      - {to: C2, direction: 23-05-12.9, distance: 197.7982}
      - {to: C3, direction: 31-00-04.6, distance: 148.1199}
      - {to: C4, direction: 38-07-02.7, distance: 92.4181}
  - station: R3
    shots:
      - {to: R1, direction: 0-34-23.4, distance: 358.0508}
      - {to: R2, direction: 62-25-40.5, distance: 222.0346}
      - {to: R4, direction: 320-15-51.1, distance: 260.7700}
      - {to: C1, direction: 16-59-33.9, distance: 343.6333}
      - {to: C2, direction: 26-32-20.3, distance: 328.8175}
      - {to: C3, direction: 35-41-51.9, distance: 307.6954}
      - {to: C4, direction: 45-20-10.5, distance: 277.6675}
  - station: R4
    shots:
      - {to: R1, direction: 0-34-22.8, distance: 231.9485}
      - {to: R2, direction: 58-23-38.5, distance: 376.4305}
      - {to: R3, direction: 93-36-19.8, distance: 260.7685}
      - {to: C1, direction: 17-43-14.2, distance: 296.2489}
      - {to: C2, direction: 26-42-58.9, distance: 327.2933}
      - {to: C3, direction: 35-13-47.5, distance: 349.7369}
      - {to: C4, direction: 44-10-56.7, distance: 364.2268}
