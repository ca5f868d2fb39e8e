# Synthetic measurements, 170 km east of the central meridian of Gauss-Kruger zone 7.
title: Densification on a map grid
crs: EPSG:28407
reductions: {geoid: 9.5}
sigma: {direction: 1", distance: 2mm + 1ppm}
points:
  Hill: {x: 6102450.318, y: 7668120.774, z: 214.6, fixed: true}
  Mast: {x: 6105980.902, y: 7672410.135, z: 188.2, fixed: true}
  N1: {z: 171.9, fixed: z}
  N2: {z: 203.4, fixed: z}
observations:
  - station: Hill
    shots:
      - {to: Mast, direction: 0-00-00.0, distance: 5553.708}
      - {to: N1, direction: 306-15-42.4, distance: 3864.916}
      - {to: N2, direction: 46-31-59.8, distance: 4704.379}
  - station: Mast
    shots:
      - {to: Hill, direction: 0-00-00.0, distance: 5553.705}
      - {to: N1, direction: 43-38-29.4, distance: 4515.432}
      - {to: N2, direction: 304-09-55.9, distance: 4126.506}
  - station: N1
    shots:
      - {to: Hill, direction: 0-00-00.0, distance: 3864.922}
      - {to: Mast, direction: 277-22-46.4, distance: 4515.431}
      - {to: N2, direction: 315-27-32.7, distance: 6599.433}
