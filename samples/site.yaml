# A made-up site: four pillars round a warehouse, from three city marks and a church spire.
title: Warehouse control
sigma: {direction: 3", distance: 2mm + 2ppm, centring: 0.5mm}
points:
  K1: {x: 930.0, y: 1900.0, fixed: true}
  K2: {x: 1290.0, y: 1960.0, fixed: true}
  K3: {x: 1010.0, y: 2330.0, fixed: true}
  SPIRE: {x: 1620.0, y: 2540.0, fixed: true}
  S1: {x: 1050.0, y: 2030.0}
  S2: {x: 1190.0, y: 2050.0}
  S3: {x: 1180.0, y: 2230.0}
  S4: {x: 1040.0, y: 2210.0}
observations:
  - station: S1
    shots:
      - {to: K1, direction: planned, distance: planned}
      - {to: S2, direction: planned, distance: planned}
      - {to: S4, direction: planned, distance: planned}
      - {to: K2, direction: planned, distance: planned}
  - station: S2
    shots:
      - {to: K2, direction: planned, distance: planned}
      - {to: S3, direction: planned, distance: planned}
      - {to: S1, direction: planned}
      - {to: SPIRE, direction: planned}
  - station: S4
    shots:
      - {to: K3, direction: planned, distance: planned, cost: 3}  # across the railway
      - {to: S3, direction: planned, distance: planned}
      - {to: S1, direction: planned}
fieldwork:
  setup_cost: 5
  no_setup: [SPIRE]
  no_prism: [SPIRE]
  blocked: [[S1, S3], [S2, S4], [S1, SPIRE]]  # the warehouse stands between them
