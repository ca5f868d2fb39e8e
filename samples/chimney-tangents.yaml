# Simulated: the top stands 42 mm north and 18 mm west of the base.
title: A chimney by tangents from three stations
sigma: {direction: 4"}
points:
  A: {x: 0, y: 0, fixed: true}
  B: {x: 0, y: 120, fixed: true}
  C: {x: 170, y: 70, fixed: true}
observations:
  - station: A
    shots:
      - {to: B, direction: 0-00-00.0}
      - {to: C, direction: 292-22-48.6}
  - station: B
    shots:
      - {to: C, direction: 0-00-00.0}
      - {to: A, direction: 286-23-24.2}
  - station: C
    shots:
      - {to: A, direction: 0-00-00.0}
      - {to: B, direction: 321-13-47.3}
tower:
  roughness: 2mm
  sections:
    - name: base
      height: 2
      tangents:
        - {station: A, left: 309-34-16.5, right: 313-29-39.9}
        - {station: B, left: 334-43-43.6, right: 338-45-55.0}
        - {station: C, left: 340-21-52.0, right: 344-01-18.6}
    - name: middle
      height: 32
      tangents:
        - {station: A, left: 309-59-19.0, right: 313-03-08.0}
        - {station: B, left: 335-10-22.5, right: 338-19-29.1}
        - {station: C, left: 340-46-15.6, right: 343-37-39.3}
    - name: top
      height: 62
      tangents:
        - {station: A, left: 310-24-26.7, right: 312-36-38.3}
        - {station: B, left: 335-37-00.6, right: 337-53-16.3}
        - {station: C, left: 341-10-35.2, right: 343-14-01.1}
