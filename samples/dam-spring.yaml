# Simulated: pillars R1 to R4 and crest marks C1 to C4.
title: Dam, spring
sigma: {direction: 1", distance: 1mm}
points:
  R1: {x: 1000, y: 1000, datum: true}
  R2: {x: 1010, y: 1320, datum: true}
  R3: {x: 790, y: 1290, datum: true}
  R4: {x: 770, y: 1030, datum: true}
observations:
  - station: R1
    shots:
      - {to: R2, direction: 0-34-21.5, distance: 320.1551}
      - {to: R3, direction: 38-16-22.0, distance: 358.0480}
      - {to: R4, direction: 84-55-53.1, distance: 231.9460}
      - {to: C1, direction: 324-35-15.0, distance: 101.2129}
      - {to: C2, direction: 331-42-45.3, distance: 156.9230}
      - {to: C3, direction: 339-16-25.2, distance: 206.5451}
      - {to: C4, direction: 347-43-21.9, distance: 253.2214}
  - station: R2
    shots:
      - {to: R1, direction: 0-34-21.4, distance: 320.1559}
      - {to: R3, direction: 280-07-41.6, distance: 222.0361}
      - {to: R4, direction: 322-45-07.4, distance: 376.4328}
      - {to: C1, direction: 14-35-16.8, distance: 245.5681}
      - {to: C2, direction: 23-05-18.5, distance: 197.7999}
      - {to: C3, direction: 31-00-14.7, distance: 148.1246}
      - {to: C4, direction: 38-07-02.3, distance: 92.4176}
  - station: R3
    shots:
      - {to: R1, direction: 0-34-22.8, distance: 358.0510}
      - {to: R2, direction: 62-25-44.3, distance: 222.0358}
      - {to: R4, direction: 320-15-51.7, distance: 260.7706}
      - {to: C1, direction: 16-59-33.3, distance: 343.6332}
      - {to: C2, direction: 26-32-22.9, distance: 328.8259}
      - {to: C3, direction: 35-41-53.0, distance: 307.7004}
      - {to: C4, direction: 45-20-12.4, distance: 277.6701}
  - station: R4
    shots:
      - {to: R1, direction: 0-34-22.3, distance: 231.9487}
      - {to: R2, direction: 58-23-37.5, distance: 376.4309}
      - {to: R3, direction: 93-36-19.9, distance: 260.7694}
      - {to: C1, direction: 17-43-17.3, distance: 296.2499}
      - {to: C2, direction: 26-42-57.5, distance: 327.3003}
      - {to: C3, direction: 35-13-44.2, distance: 349.7432}
      - {to: C4, direction: 44-10-55.1, distance: 364.2276}
