# Simulated: a bridge axis of four piers, set out from control on both banks.
title: Bridge control
units: {angle: dms}
sigma:
  direction: 2"
  distance: 2mm + 2ppm
points:
  A: {x: 5210.482, y: 3104.917, fixed: true}
  B: {x: 5168.035, y: 3688.250, fixed: true}
  C: {x: 4612.774, y: 3642.508, fixed: true}
observations:
  - station: A
    shots:
      - {to: B, direction: 0-00-00.0}
      - {to: P1, direction: 24-14-41.0, distance: 292.7761}
      - {to: P2, direction: 39-51-23.2, distance: 347.9017}
      - {to: D, direction: 89-15-53.8, distance: 556.1646}
  - station: B
    shots:
      - {to: C, direction: 0-00-00.0}
      - {to: P3, direction: 43-44-51.3, distance: 454.9942}
      - {to: P2, direction: 54-24-07.5, distance: 388.2242}
      - {to: P1, direction: 68-44-19.3, distance: 339.8972}
      - {to: A, direction: 89-27-13.5}
  - station: C
    shots:
      - {to: D, direction: 0-00-00.0, distance: 572.4219}
      - {to: P4, direction: 22-17-59.1, distance: 337.7780}
      - {to: P3, direction: 36-25-56.5, distance: 388.8076}
      - {to: B, direction: 90-26-52.0}
  - station: D
    shots:
      - {to: A, direction: 0-00-00.0, distance: 556.1677}
      - {to: P2, direction: 38-41-51.5, distance: 422.5668}
      - {to: P3, direction: 49-10-59.4, distance: 347.4345}
      - {to: P4, direction: 64-35-03.1, distance: 289.7939}
      - {to: C, direction: 90-50-02.4, distance: 572.4287}
