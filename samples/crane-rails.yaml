# Simulated: rails L and R, 16.5 m apart, run along x. FOOT and HEAD are on the edge of one column.
title: Crane rails and a column from one station
sigma: {direction: 3", zenith: 3", slope: 1mm}
points:
  S: {x: -10, y: 8.25, z: 1.5, fixed: true}
  REF: {x: 40, y: 8.25, z: 1.5, fixed: true}
observations:
  - station: S
    shots:
      - {to: REF, direction: 0-00-03.6, zenith: 89-59-57.3, slope: 50.0002}
      - {to: L1, direction: 320-28-40.5, zenith: 63-22-16.1, slope: 14.5016}
      - {to: R1, direction: 39-31-34.8, zenith: 63-21-53.2, slope: 14.5030}
      - {to: L2, direction: 339-26-51.6, zenith: 74-31-48.5, slope: 24.3781}
      - {to: R2, direction: 20-35-12.1, zenith: 74-33-35.4, slope: 24.3803}
      - {to: L3, direction: 346-21-24.2, zenith: 79-28-26.9, slope: 35.5863}
      - {to: R3, direction: 13-38-27.9, zenith: 79-28-08.9, slope: 35.5874}
      - {to: FOOT, direction: 338-05-12.6, zenith: 92-53-52.0, slope: 23.7452}
      - {to: HEAD, direction: 338-03-56.6, zenith: 76-15-43.1, slope: 24.4184}
