# Synthetic measurements of a braced quadrilateral. Two digits of the distance P1-P2 are swapped.
title: Quadrilateral with a blunder
sigma: {direction: 3", distance: 2mm + 2ppm}
points:
  A: {x: 1000.000, y: 1000.000, fixed: true}
  B: {x: 1040.310, y: 1420.770, fixed: true}
observations:
  - station: A
    shots:
      - {to: B, direction: 0-00-00, distance: 422.698}
      - {to: P1, direction: 294-11-03, distance: 327.851}
      - {to: P2, direction: 323-11-49, distance: 524.510}
      - {to: P3, direction: 331-14-48, distance: 304.370}
  - station: B
    shots:
      - {to: A, direction: 0-00-00, distance: 422.695}
      - {to: P1, direction: 46-02-31, distance: 415.464}
      - {to: P2, direction: 89-30-10, distance: 314.235}
      - {to: P3, direction: 43-12-44, distance: 213.852}
  - station: P1
    shots:
      - {to: A, direction: 0-00-00, distance: 327.846}
      - {to: B, direction: 291-51-27, distance: 415.463}
      - {to: P2, direction: 242-46-44, distance: 286.601}
      - {to: P3, direction: 294-51-06, distance: 202.149}
  - station: P2
    shots:
      - {to: A, direction: 0-00-00, distance: 524.508}
      - {to: B, direction: 306-18-20, distance: 314.232}
      - {to: P1, direction: 33-46-04, distance: 286.058}
      - {to: P3, direction: 349-11-09, distance: 227.170}
