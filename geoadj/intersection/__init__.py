"""One new point at a time: closed forms, the quadratic polygon, the error figure and the weighted mean."""
