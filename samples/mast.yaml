# Simulated: the top stands 31 mm north and 19 mm east of the base, and is twisted by 0.5 degrees.
title: A triangular mast
sigma: {direction: 3", zenith: 3", slope: 2mm}
points:
  P1: {x: 0, y: 0, z: 0, fixed: true}
  P2: {x: 0, y: 90, z: 0, fixed: true}
observations:
  - station: P1
    shots:
      - {to: P2, direction: 0-00-03.9, zenith: 89-59-59.3, slope: 89.9961}
      - {to: A1, direction: 301-18-15.8, zenith: 89-20-17.6, slope: 86.6117}
      - {to: B1, direction: 295-37-11.8, zenith: 89-22-37.4, slope: 92.0562}
      - {to: C1, direction: 301-09-50.6, zenith: 89-24-33.8, slope: 97.0070}
      - {to: A2, direction: 300-33-22.8, zenith: 76-39-01.9, slope: 90.9564}
      - {to: B2, direction: 296-59-25.7, zenith: 77-07-56.1, slope: 94.3038}
      - {to: C2, direction: 300-31-52.3, zenith: 77-32-40.3, slope: 97.3725}
      - {to: A3, direction: 299-48-58.2, zenith: 65-37-49.0, slope: 99.3672}
      - {to: B3, direction: 298-25-25.8, zenith: 65-56-55.8, slope: 100.5997}
      - {to: C3, direction: 299-50-13.5, zenith: 66-14-05.4, slope: 101.7379}
tower:
  tolerance: "1:1000"
  sections:
    - {corners: [A1, B1, C1]}
    - {corners: [A2, B2, C2]}
    - {corners: [A3, B3, C3]}
